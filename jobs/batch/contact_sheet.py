"""One page that shows every job of a batch: a stride of its best seed, and the figures."""

import base64
import json
from html import escape
from urllib.parse import quote

from .job_file import BatchJob
from .results import Results, shortfall_in

STYLE = """body{font:15px sans-serif;margin:24px}main{display:flex;flex-wrap:wrap;gap:16px}h2{font-size:17px;margin:0}
section{width:340px;padding:12px;border:2px solid #c33;border-radius:6px}.good{border-color:#3a5}img{width:100%}
p{margin:6px 0}"""


def _card(results: Results, job: BatchJob) -> str:
    record = results.records[job]
    title = escape(job.title)
    lines = []
    picture = ""
    report = json.loads(record.report)
    if gait := report.get("gait"):
        title = f'<a href="{quote(results.bake_of(job).name)}">{title}</a>'
        picture = f'<img alt="One stride" src="data:image/png;base64,{base64.b64encode(record.picture).decode()}">'
        lines = [
            "Good." if results.is_good(job) else f"Falls short: {shortfall_in(report)}.",
            f"Seed {gait['seed']}, the best of {len(record.ranks)}. Measured: {gait['measured'] or 'nothing'}.",
            "{speed:.2f} of {speed_asked:.2f} m/s, slip {slip:.2f}, limp {limp:.2f}, flight {flight:.2f}".format(
                **gait
            ),
        ]
    lines += [f"Seed {seed} failed: {message}" for seed, message in sorted(record.failures.items())]
    text = "".join(f"<p>{escape(line)}</p>" for line in lines or ["Not run yet."])
    style = "good" if results.is_good(job) else ""
    return f'<section class="{style}"><h2>{title}</h2>{picture}{text}</section>'


def contact_sheet(results: Results) -> bytes:
    good = sum(map(results.is_good, results.records))
    cards = "\n".join(_card(results, job) for job in results.records)
    head = f'<!doctype html><meta charset="utf-8"><title>Motor Babble batch</title><style>{STYLE}</style>'
    return f"{head}<h1>{good} of {len(results.records)} good</h1><main>\n{cards}\n</main>\n".encode(errors="replace")
