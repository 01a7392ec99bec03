"""A small year of Rider 26, whose figures can be checked on paper."""

from tests.rows import rows

R = "nicor-26"
HOME = {"klass": "residential", "service": "delivery"}
# Each residential increment is 2,400, over 100 customers a month: 2.00. An opening of 450 adds 0.50 from September.
COSTS = """write-off 2022-12-31 amount=10000
revenue 2022-12-31 service=delivery amount=600
revenue 2022-12-31 service=supply amount=400
baseline 2022-12-31 amount=1000"""
YEAR = f"""{COSTS}
parameter 2022-01-01 name=bdue value=3000
parameter 2022-01-01 name=bdra value=0.8
parameter 2023-01-01 name=deposit-rate value=5%
opening 2023-05-31 class=1 service=delivery amount=450
"""


def bill(books, *lines):
    books.record(*rows(R, "\n".join(f"billed {line} class=1 service=delivery" for line in lines)))
