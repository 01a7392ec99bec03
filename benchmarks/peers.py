"""The bare loads that an append is compared with: `python -m benchmarks.peers PEER [DB] FILE`."""

import csv
import sqlite3
import sys

COLUMNS = "id text PRIMARY KEY, kind text, date date, rider text, class text, service text, amount numeric"
TABLE = f"CREATE TABLE bills ({COLUMNS}, quantity numeric, account text)"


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
    {"sqlite": sqlite, "postgres": postgres, "workbook": workbook}[sys.argv[1]](*sys.argv[2:])
