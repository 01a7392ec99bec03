"""Closed books take the first value of what is known only afterwards."""

import pytest

AFTERWARDS = [
    *((rider, "deposit-rate", "4%") for rider in ("nicor-26", "nicor-38", "nicor-17")),
    *(
        (rider, name, value)
        for rider in ("nicor-26", "northshore-uea", "ameren-eua")
        for name, value in (("reported-total", "5"), ("year-complete", "true"))
    ),
    ("nicor-38", "operating-income", "5"),
    ("nicor-38", "rate-base", "5"),
    ("nicor-38", "tax-rate", "25%"),
]


def close(run, rider):
    run(f"record control --rider {rider} --name billed --date 2022-01-31 --amount 0")
    run(f"close {rider} --through 2023-12")


@pytest.mark.parametrize(("rider", "name", "value"), AFTERWARDS)
def test_each_years_first_value_is_taken_and_a_second_refused(run, rider, name, value):
    close(run, rider)
    row = f"record parameter --rider {rider} --name {name} --value {value}"
    run(f"{row} --date 2022-01-01")
    run(f"{row} --date 2023-01-01" if name == "deposit-rate" else f"{row} --date 2023-12-31")
    assert f"already has a {name} for 2023" in run(f"{row} --date 2023-01-01 --id again", status=1).stderr


@pytest.mark.parametrize("row", ["nicor-26,reported-total", ",deposit-rate"])
def test_two_in_one_file_are_refused(run, tmp_path, row):
    close(run, "nicor-26")
    lines = [f"parameter,2023-01-01,{row},{value}" for value in ("0.04", "0.05")]
    (tmp_path / "two.csv").write_text("\n".join(["kind,date,rider,name,value", *lines]))
    assert "closed" in run("append two.csv", status=1).stderr


def test_other_parameters_are_refused(run):
    close(run, "nicor-26")
    assert "closed" in run("record parameter --rider nicor-26 --name bdra --date 2023-01-01 --value 0.8", 1).stderr
