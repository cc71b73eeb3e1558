from datetime import datetime, timedelta

import pytest

from tests.support import (
    ingest,
    minutes_from,
    mw8d,
    query,
    routine,
    rows,
    snapshot,
    table_at,
    wearer,
)

TIMES = minutes_from("2025-01-06 00:00", 4 * 1440 + 720)


@pytest.fixture
def recorded(home):
    ingest(home, table_at(TIMES, *routine(TIMES)), subject="144", name="week.csv")
    return home


def done(home, *arguments):
    ran = mw8d(home, *arguments)
    assert ran.status == 0, ran.err
    return ran


def ends(home, table="nights", **where):
    return [
        (
            row["night"].day,
            *(row[end] and f"{row[end]:%d %H:%M}" for end in ("lights_out", "got_up")),
        )
        for row in rows(home, table)
        if where.items() <= row.items()
    ]


def import_diary(home, tmp_path, text, *options):
    (tmp_path / "diary.csv").write_text(text + "\n")
    return mw8d(home, "diary", "import", tmp_path / "diary.csv", *options)


def test_manual_times_keep_a_history_survive_a_rebuild_and_can_be_undone(recorded):
    before = snapshot(recorded)
    for lights_out in ("22:30", "22:45"):
        done(
            recorded,
            "rest",
            "set",
            "--subject",
            "144",
            "--lights-out",
            f"2025-01-07 {lights_out}",
            "--got-up",
            "2025-01-08 07:30",
            "--note",
            "by eye",
        )
    recorded.database.path.unlink()
    done(recorded, "rebuild")
    assert ends(recorded, rest_source="manual") == [(7, "07 22:45", "08 07:30")]
    assert [row["in_use"] for row in rows(recorded, "manual")] == [False, True]
    first, second = done(recorded, "edits", "--format", "json").json
    done(recorded, "undo", second["id"])
    assert ends(recorded, rest_source="manual") == [(7, "07 22:30", "08 07:30")]
    done(recorded, "undo", first["id"])
    assert snapshot(recorded) == before
    assert [
        (e["undone"], e["details"][-6:]) for e in done(recorded, "edits", "--format", "json").json
    ] == [(True, "by eye")] * 2
    assert mw8d(recorded, "undo", first["id"]).status == mw8d(recorded, "undo", "k0").status == 1


@pytest.mark.parametrize(
    ("lights_out", "got_up", "cause"),
    [
        ("2025-01-07 23:00", "2025-01-07 07:00", "must come after"),
        ("2025-01-07 23:00", "2025-01-10 07:00", "too far"),
        ("0025-01-07 23:00", "2025-01-08 07:00", "year"),
    ],
)
def test_impossible_manual_times_are_refused(recorded, lights_out, got_up, cause):
    ran = mw8d(
        recorded, "rest", "set", "--subject", "144", "--lights-out", lights_out, "--got-up", got_up
    )
    assert ran.status == 1 and cause in ran.err and rows(recorded, "manual") == []


def test_an_exclusion_applies_to_data_that_come_later_and_never_changes_samples(home):
    ingest(home, table_at(TIMES[:1440], *routine(TIMES[:1440])), subject="s")
    done(
        home, "exclude", "--subject", "s", "--from", "2025-01-06 22:00", "--to", "2025-01-07 03:00"
    )
    ingest(home, table_at(TIMES[1440:2880], *routine(TIMES[1440:2880])), subject="s")
    assert [day["missing_epochs"] for day in rows(home, "days")] == [120, 180]
    assert query(home, "SELECT count(counts) FROM samples") == [(2880,)]
    done(home, "undo", rows(home, "exclusions")[0]["source"])
    assert [day["missing_epochs"] for day in rows(home, "days")] == [0, 0]


@pytest.mark.parametrize("first_date", [6, 7], ids=["evening", "morning"])
def test_a_diary_for_a_recording_from_midnight_lands_on_the_right_dates(home, tmp_path, first_date):
    beds = [22, 24, 21, 23]
    counts, lux = [], []
    for night, bed in enumerate([23, *beds]):
        times = [t for t in TIMES if (t - timedelta(hours=12)).day == 5 + night]
        own = routine(times, bed=bed % 24)
        counts, lux = counts + own[0], lux + own[1]
    ingest(home, table_at(TIMES, counts, lux), subject="s")
    lines = [f"2025-01-{first_date + i:02d},{bed % 24:02d}:10,07:05" for i, bed in enumerate(beds)]
    assert (
        import_diary(
            home, tmp_path, "\n".join(["Date,Lights out,Got up", *lines]), "--subject", "s"
        ).status
        == 0
    )
    assert ends(home, rest_source="diary") == [
        (6, "06 22:10", "07 07:05"), (7, "08 00:10", "08 07:05"),
        (8, "08 21:10", "09 07:05"), (9, "09 23:10", "10 07:05")
    ]  # fmt: skip
    [notice] = rows(home, "notices")
    assert (
        notice["level"] == "info"
        and ("evening" if first_date == 6 else "getting up") in notice["message"]
    )


def test_a_diary_with_one_end_a_repeated_row_and_odd_seconds(recorded, tmp_path):
    text = "Date,Lights out,Got up\n2025-01-06,,07:20\n" + "2025-01-07,22:50:20,07:10:40\n" * 2
    assert (
        import_diary(recorded, tmp_path, text, "--subject", "144", "--dates", "evening").status == 0
    )
    assert ends(recorded, "rest", method="diary") == [
        (6, None, "07 07:20"),
        (7, "07 22:51", "08 07:11"),
    ]
    assert ends(recorded, rest_source="risa_lm+diary") == [(6, "06 23:00", "07 07:20")]
    done(recorded, "undo", done(recorded, "edits", "--format", "json").json[0]["id"])
    assert rows(recorded, "diary") == [] and {
        n["rest_source"] for n in rows(recorded, "nights")
    } == {"risa_lm"}


def test_a_diary_that_was_first_imported_as_rest_times_is_then_taken(recorded, tmp_path):
    path = tmp_path / "diary.csv"
    path.write_text("Date,Lights out,Got up\n2025-01-07,23:10,07:05\n")
    as_rest = "rest", "import", path, "--subject", "144"
    assert mw8d(recorded, *as_rest).status == 1
    done(recorded, "diary", "import", path, "--subject", "144", "--dates", "evening")
    assert rows(recorded, "notices") == [] and len(rows(recorded, "diary")) == 1
    assert mw8d(recorded, *as_rest).status == 1 and len(rows(recorded, "diary")) == 1


@pytest.mark.parametrize("options", [(), ("--subject", "144")])
def test_a_title_is_said_to_be_the_id_only_if_it_is_used(recorded, tmp_path, options):
    import_diary(
        recorded, tmp_path, "B\nDate,Lights out,Got up\n2025-01-07,23:10,07:05\n", *options
    )
    assert ("title_as_id" in [row["kind"] for row in rows(recorded, "notices")]) == (not options)


def test_a_diary_that_the_recording_cannot_settle_is_a_warning(recorded, tmp_path):
    import_diary(
        recorded, tmp_path, "Date,Lights out,Got up\n2025-01-08,23:00,07:00\n", "--subject", "144"
    )
    [notice] = rows(recorded, "notices")
    assert notice["level"] == "warning" and "--dates" in notice["message"]


def test_diary_ids_are_matched_or_reported(recorded, tmp_path):
    lines = [
        f"{who},2025-01-0{day},23:10,07:05" for who, day in (("144.00", 6), (" 144", 7), ("145", 7))
    ]
    import_diary(
        recorded, tmp_path, "\n".join(["ID,Date,Lights out,Got up", *lines]), "--dates", "evening"
    )
    assert [night for night, *_ in ends(recorded, rest_source="diary")] == [6, 7]
    assert [(n["subject"], n["kind"]) for n in rows(recorded, "notices")] == [("145", "unmatched")]


def test_a_wrong_download_can_be_reassigned_withdrawn_and_brought_back(recorded):
    before = snapshot(recorded)
    [download] = rows(recorded, "downloads")
    done(recorded, "reassign", download["download"], "145")
    assert {row["subject"] for row in rows(recorded, "nights") + rows(recorded, "subjects")} == {
        "145"
    }
    done(recorded, "withdraw", "week.csv")
    assert not any(snapshot(recorded).values()) and len(recorded.archive.hashes()) == 1
    done(recorded, "rebuild")
    assert [row["status"] for row in rows(recorded, "downloads")] == ["withdrawn"]
    for edit in done(recorded, "edits", "--format", "json").json:
        done(recorded, "undo", edit["id"])
    assert snapshot(recorded) == before
    assert mw8d(recorded, "withdraw", "nothing").status == 1


def test_withdrawing_the_winner_brings_back_what_it_covered(recorded):
    before = snapshot(recorded)
    fine = [datetime(2025, 1, 7, 22) + timedelta(seconds=30 * i) for i in range(600)]
    ingest(recorded, table_at(fine, [77] * 600), subject="144", name="wrong.csv")
    assert snapshot(recorded) != before
    done(recorded, "withdraw", "wrong.csv")
    assert snapshot(recorded) == before and rows(recorded, "notices") == []


def test_a_diary_with_whole_dates_keeps_them_when_nights_start_at_another_hour(recorded, tmp_path):
    recorded.settings_path.write_text("[defaults]\nnight_starts = '21:00'")
    text = "lights_out,got_up\n2025-01-07 14:00,2025-01-07 20:00"
    assert import_diary(recorded, tmp_path, text, "--subject", "144").status == 0
    assert ends(recorded, "diary") == [(6, "07 14:00", "07 20:00")]


def test_a_diary_saved_again_each_day_is_one_diary(recorded, tmp_path):
    lines = ["Date,Lights out,Got up"]
    for day in range(7, 11):
        lines.append(f"2025-01-{day:02d},23:10,07:05")
        ran = import_diary(recorded, tmp_path, "\n".join(lines), "--subject", "144")
    assert "its dates were taken as" in ran.err
    assert len(rows(recorded, "diary")) == 4 and len(rows(recorded, "notices")) == 1
    before = snapshot(recorded)
    done(recorded, "rebuild")
    assert snapshot(recorded) == before


def test_an_import_for_a_subject_with_no_recording_says_so(recorded, tmp_path):
    ran = import_diary(recorded, tmp_path, "Date,Got up\n2025-01-08,07:00", "--subject", "441")
    assert "no recording for its dates" in ran.err


@pytest.mark.parametrize(
    "words", ["rest set --lights-out {} --got-up {}", "exclude --from {} --to {}"]
)
@pytest.mark.parametrize(("year", "doubted"), [(2025, False), (2024, True), (2026, True)])
def test_a_correction_outside_the_record_is_kept_and_pointed_out(home, words, year, doubted):
    ingest(home, wearer().download(0))
    times = f"{year}-01-06T23:00", f"{year}-01-07T07:00"
    ran = mw8d(home, *words.format(*times).split(), "--subject", "demo")
    assert ran.status == 0 and "mw8d undo" in ran.err
    assert ("runs from 2025-01-06 to 2025-01-08" in ran.err) == doubted
