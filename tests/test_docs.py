"""What the manual tells a user to type works."""

import re
import sys
from pipes import CHECKOUT

import numpy as np
from samples import OFFSET, shot
from tapes import tape

from rsfdenoise import snr


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / page).read_text(), re.DOTALL)


def test_the_tutorial(either):
    data = np.concatenate([shot(seed).data for seed in (1, 2)])
    either.put("shots.sgy", tape(data, fldr=np.repeat([1, 2], 32), offset=[*map(int, OFFSET)] * 2))
    (either.folder / "records").mkdir()
    for n, record in enumerate(np.split(data, 2), 1):
        either.put(f"records/{n}.sgy", tape(record, fldr=n, tracf=1 + np.arange(32)))
    either.put("shots.txt", b"station x y\n1 1000 0\n2 1000 0\n")
    either.put(
        "stations.txt", "".join(f"{n} {1000 + x} 0\n" for n, x in enumerate(OFFSET, 1)).encode()
    )
    for block in blocks("docs/tutorial.md", "sh"):
        either(block)
    assert either.bytes("filtered.sgy") == either.bytes("again.sgy")
    assert snr(shot(2).signal, either.array("sfsegyin tape=filtered.sgy")[1]) > 5
    assert snr(shot(2).signal, either.array("sfsegyin tape=clean.sgy")[1]) > 3
    assert (either.array("sfsegyin tape=line.sgy") == either.array("sfsegyin tape=clean.sgy")).all()
    assert either.bytes("qc.png").startswith(b"\x89PNG")


def test_the_command_of_the_readme(sh):
    command = re.search(r"^    (sfdenoise .*)", (CHECKOUT / "README.md").read_text(), re.M)[1]
    sh.put("raw.sgy", tape(shot().data, fldr=1, offset=[*map(int, OFFSET)]))
    assert sh.run(command).stderr == b""
    assert snr(shot().signal, sh.array("sfsegyin tape=clean.sgy")) > 3
    assert b"ground roll" in sh.bytes("qc.html")


def test_the_python_example(sh):
    sh.put("example.py", blocks("docs/python.md", "python")[0].encode())
    assert int(sh(f"{sys.executable} example.py").split()[0]) > 15


def test_troubleshooting_quotes_real_messages():
    code = "".join(path.read_text() for path in (CHECKOUT / "user").rglob("*.py"))
    quoted = re.findall(
        r"^\| `([^`]+)` \|", (CHECKOUT / "docs/troubleshooting.md").read_text(), re.M
    )
    assert len(quoted) > 10
    assert [message for message in quoted if message not in code] == []


def test_links_lead_somewhere():
    pages = [CHECKOUT / "README.md", *CHECKOUT.glob("docs/**/*.md"), *CHECKOUT.glob("book/**/*.md")]
    links = [(p, link) for p in pages for link in re.findall(r"\]\(([^)#:]+)[)#]", p.read_text())]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
