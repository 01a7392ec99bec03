from typing import NamedTuple


class Cover(NamedTuple):
    company: str = ""
    docket: str = ""
    signatory: str = ""
