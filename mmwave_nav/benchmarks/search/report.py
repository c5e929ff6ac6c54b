"""The benchmark's report: a folder with a page, a row for each search, and replays of the worst."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from mmwave_nav.benchmarks.search.profiles import START_STATES, draw_profile
from mmwave_nav.benchmarks.search.runner import Workers, in_parallel
from mmwave_nav.benchmarks.search.summary import Measures, grouped, tables
from mmwave_nav.benchmarks.search.trial import Row, Trial
from mmwave_nav.files.csv_file import write_table
from mmwave_nav.visualization.replay import Recorder, write_replay

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Search benchmark</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 76rem; margin: 2rem auto;
  padding: 0 1rem }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums }}
th, td {{ padding: .25rem .8rem; border-bottom: 1px solid #dde2e8; text-align: right }}
th:first-child, td:first-child, .links {{ text-align: left }}
.profiles {{ display: grid; grid-template-columns: repeat(auto-fill, minmax(17rem, 1fr)) }}
figure {{ margin: 0 }} img {{ width: 100% }} figcaption {{ font-size: 13px; text-align: center }}
a {{ color: #1660c4 }}
</style>
<h1>Search benchmark</h1>
<p>{title}. Brackets hold 95% bootstrap intervals over the scenarios.
<a href="searches.csv">searches.csv</a> has a row for each search.</p>
{body}
</html>
"""


class ReportWriter:
    """Writes into a folder that exists. `replays` is how many each table row and profile link."""

    def __init__(
        self, folder: Path, trials: Sequence[Trial], rows: list[Row], replays: int
    ) -> None:
        self._folder = folder
        self._trials = trials
        self._rows = [{**row, "index": index} for index, row in enumerate(rows)]
        self._replays = replays
        self._linked: set[int] = set()

    def write(
        self, title: str, summary: dict[float, dict[str, Measures]], workers: Workers
    ) -> None:
        hidden = ("index", "step_ms", "confusion")
        columns = [name for name in self._rows[0] if name not in hidden]
        write_table(self._folder / "searches.csv", self._rows, columns)
        sections = [
            self._section(sigma, own, summary[sigma])
            for sigma, own in grouped(self._rows, "sigma").items()
        ]
        page = _PAGE.format(title=escape(title), body="\n".join(sections))
        (self._folder / "index.html").write_text(page, encoding="utf-8")
        linked = [(index, self._trials[index]) for index in sorted(self._linked)]
        for index, recorder in in_parallel(_record, linked, workers, "replays"):
            write_replay(self._folder / _replay_name(index), recorder)

    def _section(self, sigma: float, rows: list[Row], measures: dict[str, Measures]) -> str:
        parts = [f"<h2>AoA noise σ = {sigma:g} rad</h2>"]
        strategies = grouped(rows, "strategy")
        for number, (heading, (header, *lines)) in enumerate(tables(measures).items()):
            has_links = number == 0 and self._replays > 0
            parts.append(f"<h3>{escape(heading)}</h3><table><tr>{_cells('th', header)}")
            parts += ['<th class="links">worst searches'] * has_links
            for line in lines:
                parts.append(f"<tr>{_cells('td', line)}")
                if has_links:
                    parts.append(f'<td class="links">{self._links(strategies[line[0]])}')
            parts.append("</table>")
        parts.append(
            '<h3>Performance profiles, by link state at the start</h3><div class="profiles">'
        )
        starts = grouped(rows, "start_link_state")
        for state in filter(starts.__contains__, START_STATES):
            name = f"profile-sigma-{sigma:g}-{state}.png"
            title = f"{len(starts[state]) // len(strategies)} starting {START_STATES[state]}"
            draw_profile(self._folder / name, starts[state], f"{title}, σ = {sigma:g}")
            parts.append(f'<figure><img src="{name}" alt="Performance profile: {title}">')
            parts.append(f"<figcaption>{self._links(starts[state], True)}</figcaption></figure>")
        return "\n".join([*parts, "</div>"])

    def _links(self, rows: list[Row], name_strategy: bool = False) -> str:
        links = []
        for row in sorted(rows, key=_badness, reverse=True)[: self._replays]:
            self._linked.add(row["index"])
            label = f"{row['strategy']} on {row['name']}" if name_strategy else row["name"]
            ending = "false stop" if row["false_stop"] else row["outcome"].replace("_", " ")
            facts = f"{row['length_m']:.1f} m, {ending.replace('searching', 'out of steps')}"
            links.append(f'<a href="{_replay_name(row["index"])}">{escape(label)}</a> ({facts})')
        return "<br>".join(links)


def _badness(row: Row) -> tuple:
    return not row["reached"], row["collisions"] > 0, not row["found"], -row["spl"]


def _cells(tag: str, texts: list[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}" for text in texts)


def _replay_name(index: int) -> str:
    """Numbered as the data rows of searches.csv, since a scenario's name may be any text."""
    return f"replay-{index + 1}.html"


def _record(index: int, trial: Trial) -> tuple[int, Recorder]:
    return index, trial.record()
