"""globalbalance inspect, and the faults that every market command reports."""

import numpy as np
import pytest

import globalbalance as gb
from shell import main


@pytest.fixture
def prices():
    return (100 * np.exp(gb.simulate_market(12, 120, seed=3).cumsum())).round(4)


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, frame, *flags):
        frame.to_csv(tmp_path / "prices.csv")
        assert main([command, str(tmp_path / "prices.csv"), *flags]) == 0
        return capsys.readouterr()

    return run


def test_the_account_has_every_part(run, prices):
    prices.iloc[60:, 1] /= 2
    prices.iloc[:30, 2] = prices.iloc[50, 2] = np.nan
    out, err = run("inspect", prices.assign(Code=699901, Note="text"))
    sections = {part.split("\n")[0]: " ".join(part.split()) for part in out.split("\n\n")}
    first, late, last = prices.index[[0, 30, -1]].strftime("%Y-%m-%d")
    assert "Read 12 assets on 120 dates" in sections["How it was read"]
    assert f"{first} {prices.iloc[0, 0]} {prices.iloc[0, 1]} -" in sections["First rows, as prices"]
    assert "codes or flags: 'Code'" in sections["Left out"]
    assert f"SIM003 {late} {last} 89 1" in sections["Coverage"]
    assert "SIM002: The price falls by" in sections["Data faults"]
    assert (sections["Warnings"], err) == ("Warnings None.", "")


def test_what_gives_no_returns_is_still_shown(run, prices):
    prices.iloc[2, 0] = 0
    out = " ".join(run("inspect", prices[["SIM001"]]).out.split())
    assert "First rows" in out
    assert "pass --missing 0" in out


def test_quiet_hides_one_jump_but_not_many(run, prices):
    prices.iloc[-1, 0] *= 100
    assert run("rolling", prices, "-q").err == ""
    assert "note: Possible data fault" in run("rolling", prices).err
    prices.iloc[-1, 1:6] *= 100
    err = run("rolling", prices, "-q").err
    assert err.count("warning: likely data fault") == 1
    assert "--mask-faults bad_tick,split,jump" in err
    err = run("rolling", prices, "--mask-faults", "bad_tick,split,jump", "--min-periods", "15").err
    assert "Set 6 returns to missing" in err
    assert "warning" not in err


def test_quiet_does_not_hide_a_repeated_row(run, prices):
    prices.iloc[-1] = prices.iloc[-2]
    assert "All 12 assets did not move" in run("events", prices, "-q").err
    assert run("events", prices, "-q", "--calendar", "traded").err == ""
