"""Options, errors, warnings, functions and pickles."""

import gc
import itertools
import pickle
import shutil
import weakref
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest

from mergemill import BundleError, LimitError, OptionError, RenderError, Template, TemplateError, TemplateWarning


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        ("{{a}}", {"dialect": "mustache"}, "&lt;1,500&gt;"),
        ("«a»", {"name": "page.html"}, "&lt;1,500&gt;"),
        ("«a»", {"escape": "sql"}, "'<1,500>'"),
        ("<$a$>", {"delimiters": ("<$", "$>")}, "<1,500>"),
        ("@a", {"dialect": "fillin", "syntax": {"activator": "@"}}, "<1,500>"),
        ("«shop.name»", {"globals": {"shop": {"name": "Bell"}}}, "Bell"),
        ("«if a»\nx\n«endif»\n", {"trim_tag_lines": True}, "x\n"),
        ("«'1,500' | money»", {"decimal": "comma"}, "1.50"),
        ("«'03/04/2024' | date»", {"date_order": "mdy"}, "2024-03-04"),
    ],
)
def test_options(source, options, expected):
    template = Template(source, **options)
    assert template.render({"a": "<1,500>"}) == expected
    assert pickle.loads(pickle.dumps(template)).render({"a": "<1,500>"}) == expected


@pytest.mark.parametrize(
    ("options", "exception", "message"),
    [
        ({"dialect": "jinja"}, OptionError, "`jinja` is no dialect"),
        ({"decimal": ","}, OptionError, "`decimal` is `point` or `comma`, not `,`"),
        ({"delimiters": ("<",)}, OptionError, "two texts"),
        ({"max_steps": -1}, OptionError, "cannot be -1"),
        ({"include_dirs": "parts"}, TypeError, "'include_dirs' cannot be of the type str"),
        ({"functions": {"f": 1}}, TypeError, "'f' is not callable"),
        ({"autoescape": True}, TypeError, "no option 'autoescape'"),
    ],
)
def test_err_options(options, exception, message):
    with pytest.raises(exception, match=message):
        Template("x", **options)


def test_err_a_malformed_template_has_its_position():
    with pytest.raises(TemplateError) as caught:
        Template("Dear\n «name | monye»", name="letter")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.row) == ("letter", 2, None)
    assert "money" in error.help
    assert str(error).startswith(f"letter:2:{error.column}: {error.message}\n  |  «name | monye»\n")


def test_err_a_limit_names_its_keyword():
    with pytest.raises(LimitError, match="`max_steps`"):
        Template("«while 1»«endwhile»", max_steps=1000).render()


def test_includes(tmp_path):
    folder = tmp_path / "mail"
    folder.mkdir()
    (folder / "foot.txt").write_text("Yours", encoding="utf-8")
    (folder / "letter.merge").write_bytes("Chère «name». «include foot.txt»".encode("windows-1252"))
    template = Template.from_file(folder / "letter.merge", template_encoding="windows-1252")
    assert Template("«include foot.txt»", include_dirs=[folder]).render() == "Yours"
    with pytest.raises(TemplateError):
        Template(f"«include '{folder}/foot.txt'»")

    shutil.rmtree(folder)
    assert pickle.loads(pickle.dumps(template)).render({"name": "Ada"}) == "Chère Ada. Yours"
    with pytest.raises(FileNotFoundError):
        Template.from_file(folder / "letter.merge")


def test_a_partial_that_the_data_names_stays_in_the_folder(tmp_path):
    (tmp_path / "mail").mkdir()
    for name, text in {"mail/a.mustache": "{{>*part}}", "mail/gold.mustache": "Gold", "secret.mustache": "no"}.items():
        (tmp_path / name).write_text(text)
    template = Template.from_file(tmp_path / "mail/a.mustache")
    for copy in (template, pickle.loads(pickle.dumps(template))):
        assert copy.render({"part": "gold"}) == "Gold"
        with pytest.raises(RenderError, match="outside"):
            copy.render({"part": "../secret"})


def test_bundles(command, tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(name)
    command("compile", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "all.mmb")
    assert Template.from_bundle(tmp_path / "all.mmb", name="b").render() == "b"
    with pytest.raises(OptionError, match="pick one with `name`: a, b"):
        Template.from_file(tmp_path / "all.mmb")
    with pytest.raises(BundleError):
        Template.from_bundle(Template("x").to_bundle()[:-1])


def test_a_warning_points_at_the_caller():
    with pytest.warns(TemplateWarning) as caught:
        assert Template("«nmae»").render({"name": "Ada"}) == "nmae"
    (warning,) = caught
    assert (warning.filename, warning.message.line, warning.message.row) == (__file__, 1, None)
    assert "`name`" in warning.message.help
    with pytest.raises(RenderError):
        Template("«nmae»", strict=True).render({"name": "Ada"})


def test_the_compilers_warnings_and_the_problems_of_sts():
    with pytest.warns(TemplateWarning, match="«if a»"):
        Template("«if a»x").render({"a": 1})
    with pytest.warns(TemplateWarning, match="`Date` at the end of the tag is ignored"):
        Template("«Due Date»").render({"Due": 1})
    with pytest.warns(TemplateWarning, match="nobody"):
        Template("%«nobody»\n", dialect="sts").render()


def test_render_many_is_lazy_and_warns_once():
    rows = ({"n": n} if n < 2 else {} for n in itertools.count())
    with pytest.warns(TemplateWarning) as caught:
        assert list(itertools.islice(Template("«n»").render_many(rows), 5)) == ["0", "1", "n", "n", "n"]
    assert [(it.filename, it.message.row) for it in caught] == [(__file__, 2)]


def test_only_render_many_carries_state():
    template, rows = Template("«set sum = (sum ?? 0) + n»«sum»"), [{"n": 1}, {"n": 2}]
    assert list(template.render_many(rows)) == list(template.render_many(rows)) == ["1", "3"]
    assert [template.render(row) for row in rows] == ["1", "2"]


def test_render_many_with_next_and_omit():
    rows = [{"n": n} for n in range(1, 6)]
    assert list(Template("«if n == 3»«omit»«endif»«n»«next»«n»").render_many(rows)) == ["", "12", "", "", "45"]


def test_err_render_many_names_the_row():
    texts = Template("«n | money»").render_many([{"n": 1}, {"n": "many"}])
    assert next(texts) == "1.00"
    with pytest.raises(RenderError, match="in row 1") as caught:
        next(texts)
    assert (caught.value.row, caught.value.line) == (1, 1)
    with pytest.raises(ZeroDivisionError):
        list(Template("«next»").render_many({"n": 1 // n} for n in (1, 0)))
    with pytest.raises(TypeError, match="no series of records"):
        Template("x").render_many({"n": 1})


def shout(text):
    return text.upper() + "<"


@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        ("a.html", "«shout(a)» «a | shout»", "B&lt; B&lt;"),
        ("a.personify", "[SHOUT(A)]", "B<"),
        ("a.mustache", "{{#shout}}c{{/shout}}", "C<"),
        ("a.tipi", "{{shout text=c}}", "C<"),
    ],
)
def test_functions(name, source, expected):
    template = Template(source, name=name, functions={"shout": shout})
    assert pickle.loads(pickle.dumps(template)).render({"a": "b"}) == expected


def test_a_function_gets_and_gives_pythons_values():
    seen = []
    value = {"on": date(2024, 1, 31), "due": Decimal("4.50"), "tags": ["a", None, 10**20, 0.5]}
    template = Template("«keep(x) | first»", functions={"keep": lambda it: seen.append(it) or [it["due"]]})
    assert template.render({"x": value}) == "4.50"
    assert seen == [value]


def test_err_functions():
    with pytest.raises(TemplateError, match="shout"):
        Template("«shout(a, a)»", functions={"shout": shout})
    with pytest.raises(RenderError, match="`shout` failed: AttributeError") as caught:
        Template("«shout(1)»", functions={"shout": shout}).render()
    assert isinstance(caught.value.__cause__, AttributeError)
    with pytest.raises(RenderError, match="its result cannot be used"):
        Template("«f()»", functions={"f": lambda: object()}).render()


@pytest.mark.parametrize(("dialect", "source"), [("merge", "«stop()»"), ("personify", "[STOP()]")])
def test_ctrl_c_in_a_function_is_not_swallowed(dialect, source):
    def stop():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Template(source, dialect=dialect, functions={"stop": stop}).render()


def test_a_function_can_render_its_own_template():
    template = Template("«n»«if n»«down(n)»«endif»", functions={"down": lambda n: template.render({"n": n - 1})})
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(template.render, [{"n": 3}] * 200)) == {"3210"}


def test_a_cycle_through_a_function_is_collected():
    class Mailer:
        def __init__(self):
            self.template = Template("«sign()»", functions={"sign": self.sign})

        def sign(self):
            return "Yours"

    mailer = Mailer()
    texts, alive = mailer.template.render_many([{}]), weakref.ref(mailer)
    del mailer
    gc.collect()
    assert list(texts) == ["Yours"]
    gc.collect()
    assert alive() is None


def test_help_names_a_keyword_that_exists():
    from mergemill._report import with_keywords

    assert with_keywords("use `--template-encoding`") == "use `template_encoding`"
    assert Template("x", template_encoding="utf-8").render() == "x"
