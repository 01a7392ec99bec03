"""Format 2: a new block's shapes may be compressed. No table or event changes."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.execute("UPDATE ledger_format SET version = 2")
