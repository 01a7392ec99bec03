"""The bare loads that an append is compared with: `python -m benchmarks.peers PEER [DB] FILE`."""

import csv
import sqlite3
import sys

TYPES = {
    **{"id": "text", "kind": "text", "date": "date", "rider": "text", "class": "text", "service": "text"},
    **{"amount": "decimal(18, 2)", "quantity": "decimal(18, 6)", "account": "text", "supplier": "text"},
    **{"due": "date", "ref": "text"},
}
TABLE = f"CREATE TABLE bills ({', '.join(f'{name} {type}' for name, type in TYPES.items())}, PRIMARY KEY (id))"


def duckdb(db: str, file: str) -> None:
    from duckdb import connect

    readers = {
        "csv": f"read_csv(?, header = true, auto_detect = false, columns = {TYPES})",
        "jsonl": f"read_json(?, format = 'newline_delimited', columns = {TYPES})",
        "parquet": "read_parquet(?)",
    }
    with connect(db) as connection:
        connection.execute(TABLE)
        connection.execute(f"INSERT INTO bills SELECT * FROM {readers[file.rpartition('.')[2]]}", [file])


def sqlite(db: str, file: str) -> None:
    with sqlite3.connect(db) as connection, open(file, newline="") as feed:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute(TABLE)
        rows = csv.reader(feed)
        connection.executemany(f"INSERT INTO bills VALUES ({', '.join('?' * len(next(rows)))})", rows)


def postgres(db: str, file: str) -> None:
    import psycopg

    with psycopg.connect(db) as connection, open(file, "rb") as feed:
        connection.execute(TABLE)
        with connection.cursor().copy("COPY bills FROM STDIN (FORMAT csv, HEADER)") as copy:
            while data := feed.read(2**20):
                copy.write(data)


def workbook(file: str) -> None:
    import openpyxl

    for _ in openpyxl.load_workbook(file, read_only=True, data_only=True).active.iter_rows(values_only=True):
        pass


if __name__ == "__main__":
    {"duckdb": duckdb, "sqlite": sqlite, "postgres": postgres, "workbook": workbook}[sys.argv[1]](*sys.argv[2:])
