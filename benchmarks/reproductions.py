"""Rewrites the tables of docs/reproductions.md from the folders that `wattroute reproduce --out` left."""

import json
import re
import sys
from pathlib import Path

from wattroute.model.studies import Finding, Outcome, Verdict
from wattroute.report.paper_page import claim_tables
from wattroute.studies.reproduce.paper import read_paper

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reproductions.md"
COUNTED = [outcome for outcome in Outcome if outcome is not Outcome.UNKNOWN]


def table_row(cells):
    return f"| {' | '.join(map(str, cells))} |"


def verdict_of(claim):
    stated = Finding(*(claim[key] for key in Finding._fields))
    calibrated = claim["calibrated"] and Finding(**claim["calibrated"])
    names = claim["claim"], claim["experiment"], claim["paper"]
    return Verdict(*names, stated, calibrated, Outcome(claim["outcome"]), claim["cause"])


def section(found):
    claims, causes = claim_tables(read_paper(found["name"]), [*map(verdict_of, found["claims"])])
    paragraphs = [
        f"## `{found['name']}`",
        f'{found["authors"]}, "{found["title"]}".',
        found["headline"],
        " ".join(found["calibration"]["account"]),
        "\n".join(f"- {note}" for note in found["notes"]),
        "\n".join(map(table_row, [claims.header, ["---"] * len(claims.header), *claims.rows])),
        "\n".join(f"{number}. {cause}" for number, cause in causes.rows),
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def with_counts(introduction, name, counts):
    """Replace the numbers in one row of the opening table."""
    return re.sub(
        rf"^\| ([^|]*{re.escape(name)}[^|]*) \|.*",
        lambda row: table_row([row[1], *counts]),
        introduction,
        count=1,
        flags=re.M,
    )


def with_total(introduction):
    papers = re.findall(r"^\| \[[^|]*\|(.*)", introduction, re.M)
    columns = zip(*(map(int, re.findall(r"\d+", row)) for row in papers), strict=True)
    return with_counts(introduction, "All five", map(sum, columns))


def main(folders):
    introduction, *old = PAGE.read_text("utf-8").split("\n## `")
    sections = {text.partition("`")[0]: f"## `{text}" for text in old}
    for folder in folders:
        found = json.loads(Path(folder, "claims.json").read_text("utf-8"))
        if found["size"] != "full" or found["tally"][Outcome.UNKNOWN]:
            sys.exit(f"{folder} is a quick run, or leaves a claim unknown.")
        sections[found["name"]] = section(found)
        counts = [found["tally"][outcome] for outcome in COUNTED]
        introduction = with_counts(introduction, f"(#{found['name']})", counts)
    PAGE.write_text("\n".join([with_total(introduction), *sections.values()]), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
