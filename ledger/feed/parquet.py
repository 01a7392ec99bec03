"""Parquet, a batch at a time. Only the columns that are used are read."""

from collections.abc import Iterator
from typing import IO, Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ledger.batch import BATCH_ROWS
from ledger.feed.furniture import may_have_labels
from ledger.feed.limits import Allowance, too_large
from ledger.feed.options import MAX_UNPACKED, TYPED, FeedOptions, unreadable
from ledger.feed.tables import CHUNK_BYTES, Chunk, Marks, Source, cell_text
from ledger.overlap import ahead

_ROWS_IN_ANY_FILE, _ROWS_A_BYTE = 3_000_000, 4
_SINGLE_HOLDS = 2**24  # a 32-bit float holds every whole number up to this


def read_parquet(source: Source, file: IO[bytes], size: int) -> Iterator[Chunk]:
    source.refuse_keys("Parquet", "headings", "widths")
    try:
        yield from _read(source, file, size)
    except (pa.ArrowException, OSError, UnicodeError, pl.exceptions.PolarsError) as error:
        raise unreadable(source.name, f"It is damaged ({str(error)[:80].strip()}).", "Export it again.") from None


def _read(source: Source, file: IO[bytes], size: int) -> Iterator[Chunk]:
    metadata = pq.read_metadata(file)
    schema = metadata.schema.to_arrow_schema()
    header = schema.names
    source.check_width(header)
    if not source.sought.score(header):
        raise source.no_header()
    uses = _readable(source, schema)
    names = [header[n] for n in uses]
    groups = [metadata.row_group(n) for n in range(metadata.num_row_groups)]
    unpacked = Allowance(source.name, size)
    for group in groups:
        unpacked.spend(max(group.total_byte_size, 0))
    if (rows := sum(group.num_rows for group in groups)) > max(_ROWS_IN_ANY_FILE, _ROWS_A_BYTE * size):
        raise too_large(source.name, f"It has {rows:,} rows in only {size:,} bytes.")

    marks = Marks(unread_numbers={n for n, type in enumerate(schema.types) if n not in uses and _is_numeric(type)})
    allowance, line = Allowance(source.name, size, 4 * MAX_UNPACKED), 1

    def as_text(table: Any) -> tuple[pl.DataFrame, bool]:
        columns = {n: _as_text(source, header[n], table.column(header[n]), uses[n]) for n in uses}
        blank = pl.repeat("", len(table), eager=True)
        cells = pl.DataFrame({str(n): columns.get(n, blank) for n in range(len(header))})
        return cells, any(may_have_labels(columns[n]) for n in uses if _is_string(schema.types[n]))

    for cells, labelled in ahead(as_text, _gathered(_batches(file, metadata, names), allowance)):
        yield Chunk(header, cells.with_row_index("line", line), marks=marks, may_have_labels=labelled)
        line += len(cells)


def _batches(file: IO[bytes], metadata: Any, names: list[str]) -> Iterator[Any]:
    """Batches so short that they would fit in memory even if every row held the longest value."""
    reader = pq.ParquetFile(file, metadata=metadata, buffer_size=2**20, pre_buffer=False)
    leaves = [n for n in range(metadata.num_columns) if metadata.schema.column(n).path in names]
    has_categories = any(map(pa.types.is_dictionary, reader.schema_arrow.types))
    most_rows = min(BATCH_ROWS, 2_000_000 // metadata.num_columns)
    for group in range(metadata.num_row_groups):
        # pyarrow aborts the process if it is asked about a damaged column, but raises if it is asked to read one.
        if next(reader.iter_batches(1, [group], names, use_threads=False), None):
            longest = sum(_longest_value(file, metadata, group, leaf) for leaf in leaves)
            rows = min(most_rows, max(4, CHUNK_BYTES // max(longest, 1)))
            for batch in reader.iter_batches(rows, [group], names, use_threads=False):
                yield _written_out(batch) if has_categories else batch


def _written_out(batch: Any) -> Any:
    columns = [c.dictionary_decode() if pa.types.is_dictionary(c.type) else c for c in batch.columns]
    return pa.record_batch(columns, batch.schema.names)


def _longest_value(file: IO[bytes], metadata: Any, group: int, leaf: int) -> int:
    """The bytes that one row of a column may take once its repeats are written out."""
    part = metadata.row_group(group).column(leaf)
    if part.physical_type != "BYTE_ARRAY":
        return int(max(8, metadata.schema.column(leaf).length))
    longest = int(part.total_uncompressed_size // max(part.num_values, 1))
    if any(name.endswith("DICTIONARY") for name in part.encodings):
        # Read so, the first row brings the whole dictionary with it.
        reader = pq.ParquetFile(file, metadata=metadata, read_dictionary=[leaf], buffer_size=2**16, pre_buffer=False)
        [column] = next(reader.iter_batches(1, [group], [metadata.schema.column(leaf).path], use_threads=False)).columns
        if pa.types.is_dictionary(column.type):
            lengths = pl.Series(column.dictionary.cast(pa.large_binary())).bin.size()
            longest = max(longest, int(lengths.to_numpy().max(initial=0)))
        else:
            longest = int(part.total_uncompressed_size)
    if "DELTA_BYTE_ARRAY" in part.encodings:
        # Each value may repeat all of the one before. That is so rare that a batch may then take 8 times its share.
        longest = max(longest, part.total_uncompressed_size // 8)
    return longest


def _readable(source: Source, schema: Any) -> dict[int, set[str]]:
    """The columns to read. One that is wanted only to look for totals may be of a type that cannot be."""
    uses = {}
    for n, columns in source.sought.uses(schema.names).items():
        name, type = schema.names[n], schema.types[n]
        if schema.names.count(name) > 1:
            raise unreadable(source.name, f"It has more than one column {name!r}.", "Remove or rename one.")
        if columns and (pa.types.is_nested(type) or pa.types.is_duration(type)):
            raise unreadable(source.name, f"Its column {name!r} is of type {type}.", "Export it as text.")
        if columns or _is_numeric(type) or pa.types.is_temporal(type) or _is_string(type):
            uses[n] = columns
    return uses


def _is_string(type: Any) -> bool:
    if pa.types.is_dictionary(type):
        return _is_string(type.value_type)
    return type in (pa.string(), pa.large_string(), pa.string_view())


def _is_numeric(type: Any) -> bool:
    return bool(pa.types.is_integer(type) or pa.types.is_floating(type) or pa.types.is_decimal(type))


def _gathered(batches: Iterator[Any], allowance: Allowance) -> Iterator[Any]:
    """Tables of about one size: small batches put together, and large ones cut up."""
    held, rows, size = [], 0, 0
    for batch in batches:
        whole = batch.get_total_buffer_size()
        allowance.spend(whole)
        step = max(1, len(batch) * CHUNK_BYTES // max(whole, CHUNK_BYTES))
        for start in range(0, len(batch), step):
            held.append(piece := batch.slice(start, step) if step < len(batch) else batch)
            rows, size = rows + len(piece), size + whole * len(piece) // len(batch)
            if rows >= BATCH_ROWS // 2 or size >= CHUNK_BYTES // 2:
                yield pa.Table.from_batches(held).combine_chunks()
                held, rows, size = [], 0, 0
    if rows:
        yield pa.Table.from_batches(held).combine_chunks()


def _as_text(source: Source, name: str, column: Any, uses: set[str]) -> pl.Series:
    type = column.type
    if pa.types.is_date(type) or pa.types.is_decimal128(type):
        # These are slow to write out, and a month's rows repeat them.
        coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
        return _each_as_text(source, name, coded.dictionary, uses).gather(coded.indices.to_numpy())
    return _each_as_text(source, name, column, uses)


def _each_as_text(source: Source, name: str, column: Any, uses: set[str]) -> pl.Series:
    type, options = column.type, source.options
    if pa.types.is_timestamp(type) or pa.types.is_date(type):
        return _days(column, options).fill_null("")
    if pa.types.is_floating(type):
        text = _floats(source, name, column, uses)
    elif pa.types.is_decimal(type):
        # A period such as 2025.10 needs its last zero, and an id or an amount needs none.
        zeros = r"\.0*$|(\.\d*[1-9])0+$" if uses & {"amount", "quantity"} else r"\.0*$()"
        if type.precision <= 38 and type.scale >= 0:
            text = pl.Series(column.cast(pa.decimal128(38, type.scale))).cast(pl.String)
        else:
            text = pl.Series([None if value is None else f"{value:f}" for value in column.to_pylist()], dtype=pl.String)
        text = text.str.replace(zeros, "${1}")
    elif isinstance(type, pa.UuidType):
        text = pl.Series([value and str(value) for value in column.to_pylist()], dtype=pl.String)
    else:
        try:
            strings = column.cast(pa.large_string())
            strings.validate(full=True)
        except pa.ArrowException:
            raise unreadable(source.name, f"Its column {name!r} is not UTF-8 text.", "Export it as text.") from None
        return pl.Series(strings).fill_null("")
    return (text.str.replace(".", ",", literal=True) if options.decimal == "comma" else text).fill_null("")


def _floats(source: Source, name: str, column: Any, uses: set[str]) -> pl.Series:
    numbers = pl.Series(column.cast(pa.float64()))
    if column.type != pa.float64() and uses:
        exact = ((numbers.abs() < _SINGLE_HOLDS) & (numbers == numbers.round())).all()
        if uses & {"amount", "value"} or not exact or column.type != pa.float32():
            cause = f"Its column {name!r} holds {column.type.bit_width}-bit floats, which lose cents and last digits."
            raise unreadable(source.name, cause, "Export it from its source as decimals, text or 64-bit floats.")
    text = numbers.cast(pl.String).str.strip_suffix(".0")
    long = ((text.str.len_bytes() > 15) | text.str.contains("[a-zA-Z]")).arg_true()
    if len(long):
        text = text.scatter(long, [cell_text(number, FeedOptions()) for number in numbers.gather(long)])
    return text


def _days(column: Any, options: FeedOptions) -> pl.Series:
    if pa.types.is_date(column.type):
        text = pl.Series(column.cast(pa.date32()).cast(pa.string()))
    else:
        # A moment with a zone is stored in UTC, so the zone's name, known or not, is not needed.
        moments = pl.Series(column.cast(pa.timestamp(column.type.unit)))
        if not ((moments.dt.year().is_between(1, 9999)).fill_null(False) | moments.is_null()).all():
            raise pa.ArrowInvalid("a time is out of range")
        if not column.type.tz:
            text = moments.cast(pl.String)
        elif (moments == moments.dt.truncate("1d")).all():
            text = moments.dt.strftime("%Y-%m-%dT00:00:00Z")  # kept, for the warning that these are plain dates
        else:
            text = moments.dt.replace_time_zone("UTC").dt.convert_time_zone("America/Chicago").dt.date().cast(pl.String)
    return text + TYPED if options.date_format else text
