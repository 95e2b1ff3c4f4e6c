"""What a notebook shows."""

import pickle
import sys
from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat import display
from riskplat.parallel import progress
from riskplat.study.store.verification import Verification


def read(html):
    """The tags and the pieces of text that a browser would find."""
    parser, tags, texts = HTMLParser(), set(), []
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(html)
    return tags, texts


@pytest.fixture(scope="module")
def fit():
    return rp.model("NORM").fit(rp.dataset("us-market", start="1990-01"))


def test_a_fit_shows_its_whole_summary(fit):
    assert "\n".join(read(fit._repr_html_())[1]) == fit.summary()


def test_names_are_escaped():
    tags, texts = read(rp.Mortality({60: 0.01, 61: 0.02}, name="<script>&")._repr_html_())
    assert tags == {"div"}
    assert "<script>&" in texts[0]


def test_a_failed_verification_leads_with_its_verdict():
    found = Verification(problems=["a.csv has changed."])
    assert read(found._repr_html_())[1][0].startswith("NOT verified")
    assert repr(found) == str(found)


def test_results_are_short_and_keep_their_cautions(tmp_path):
    (file := tmp_path / "study.toml").write_text(
        '[data]\ndataset = "us-market"\n[scenarios]\nmodels = ["NORM"]\n'
    )
    results = rp.run_study(file)
    many = pd.DataFrame({"model": [f"m{k}" for k in range(500)], "cautions": "Beware."})
    results.tables["risk_measures"] = many
    assert len(repr(results).splitlines()) < 50
    assert "Caution: m0: Beware." in read(results._repr_html_())[1]
    assert "488 more" in repr(results)


def test_sources_say_what_they_are(fit):
    returns = rp.dataset("us-market", start="2000-01", end="2009-12")
    shocked = rp.shock_parameter(fit, "sigma", to=0.05)
    assert repr(shocked) == "<NORM with sigma = 0.05>"
    assert repr(rp.History(returns)).count("120 returns") == 1
    assert repr(rp.Paths(np.ones((3, 25)), 12)) == "<given paths: 3 paths of 2 years>"


def test_a_plot_shows_itself_without_pyplot(fit):
    figure = fit.plot()
    assert figure.canvas.manager is None  # pyplot would show it a second time
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert pickle.loads(pickle.dumps(display.new_figure(1, 1)))._repr_png_()


def test_notes_name_each_file_once():
    notes = ["a.csv: One.", "a.csv: Two: 2.", "Plain.", "b.csv: Three.", "a.csv: Four."]
    assert display.by_file(notes) == ["a.csv: One. Two: 2.", *notes[2:]]


def test_progress_in_a_notebook_is_one_bar_that_goes_away(monkeypatch, capsys):
    shown = []
    place = SimpleNamespace(update=lambda data, raw: shown.append(data))
    notebook = SimpleNamespace(display=lambda *_, **__: place)
    monkeypatch.setitem(sys.modules, "IPython.display", notebook)
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    with progress.progress_bar("<b>", "Fitting") as report:
        for done in range(1001):
            report(done, 1000)
    assert len(shown) == 102 and shown[-1] == {"text/plain": ""}
    assert read(shown[-2]["text/html"]) == ({"progress"}, [" <b> 100%"])
    assert capsys.readouterr() == ("", "")
