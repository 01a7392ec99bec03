import pytest

SHEET = "record filed --rider northshore-uea --class sc2 --service IDUA --month 2024-06 --name IDUA"


def riders(run, named=""):
    return {row["rider"] for row in run(f"calendar {named} --year 2024 --format json")["deadlines"]}


def correction(run, as_of="2024-12-31"):
    found = run(f"calendar --year 2024 --as-of {as_of} --format json")["deadlines"]
    [row] = [row for row in found if row["filing"] == "correction"]
    return row["due"], row["status"], row["filed_on"]


def test_it_lists_the_riders_kept_or_named_and_all_before_there_is_a_ledger(run):
    assert len(riders(run)) == 5
    run(f"{SHEET} --value 1 --date 2024-05-20")
    assert riders(run) == {"northshore-uea"}
    assert riders(run, "nicor-38") == {"nicor-38"}


@pytest.mark.parametrize(("day", "status"), [("2024-05-31", "filed"), ("2024-06-01", "filed late")])
def test_north_shores_correction_is_optional_until_one_is_made(run, day, status):
    run(f"{SHEET} --value 1 --date 2024-05-20 --id first")
    assert correction(run) == ("2024-05-31", "optional", None)
    run(f"record reversal --ref first --date {day}")
    run(f"{SHEET} --value 2 --date {day}")
    assert correction(run) == ("2024-05-31", status, day)
    assert correction(run, "2024-05-25") == ("2024-05-31", "optional", None)


def test_a_correction_may_be_recorded_as_submitted(run):
    run(f"{SHEET} --value 1 --date 2024-05-20")
    run("record submitted --rider northshore-uea --name correction --month 2024-06 --date 2024-05-29")
    assert correction(run) == ("2024-05-31", "filed", "2024-05-29")
