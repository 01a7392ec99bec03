import pytest

from ledger.tariffs.definition import shipped
from projections import names
from projections.engine.account import Account


def given(run, rider):
    listed = run(f"particulars {rider} --format json")["particulars"]
    return {row["name"]: row["value"] for row in listed if row["value"]}


def test_a_companys_particulars_serve_all_its_riders_and_a_sheets_only_its_own(demo, run):
    before = {rider: given(run, rider) for rider in ("nicor-38", "ameren-eua")}
    line = "particulars nicor-26 'address=1  Example Road' sheet-number=77 --format json"
    assert [run(line)["appended"], run(line)["appended"]] == [2, 0]
    assert given(run, "nicor-26")["sheet-number"] == "77"
    assert given(run, "nicor-38") == before["nicor-38"] | {"address": "1 Example Road"}
    assert given(run, "ameren-eua") == before["ameren-eua"]
    run("particulars nicor-38 address=")
    assert "address" not in given(run, "nicor-26")
    run("verify")


@pytest.mark.parametrize(
    ("pair", "said"),
    [
        ("adress=x", "address"),
        ("revision=12", "12 in 2025-06"),
        ("typical-usage:residential=lots", "a number"),
        ("typical-usage:sc2=5", "no particular"),
        ("electronic-service=maybe", "yes or no"),
        (f"counsel={'x' * 1001}", "1,000 characters"),
    ],
)
def test_a_bad_particular_is_refused_with_the_rest(demo, run, pair, said):
    assert said in run(f"particulars nicor-26 fax=none '{pair}'", 1).stderr
    assert "fax" not in given(run, "nicor-26")


def test_names_are_the_tariffs_own_and_another_company_does_not_borrow_them():
    tariffs = shipped()
    assert names.class_name(tariffs["nicor-26"], "residential") == "Rate 1, Residential Service"
    assert names.account_name(tariffs["northshore-uea"], Account.of("sc2", "por")) == "S.C. 2, POR Supplier Charges"
    assert names.class_name(tariffs["northshore-uea"], "large-users") == "Large users"
    sister = tariffs["nicor-26"]._replace(id="sister", classes={"residential": ("R1", "R2")})
    assert names.class_name(sister, "residential") == "Residential (Rates R1, R2)"
