"""The `kmeans-course` command. Each command imports what it needs, so that all start quickly."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from kmeans_course.errors import CourseError, GraderFault

app = typer.Typer(
    help="Learn k-means, or teach it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Solutions = Annotated[Path, Option(help="The folder of solutions, checks and hidden tests.")]
Out = Annotated[Path, Option(help="The folder to write to.")]
Seed = Annotated[int, Option(min=0, help="The seed of the hidden tests' inputs.")]
RequireSandbox = Annotated[
    bool, Option("--require-sandbox", help="Refuse to grade if submissions cannot be confined.")
]
Chapters = Annotated[
    list[str] | None, Option("--chapter", help="Only this chapter, such as 02. May be repeated.")
]


@app.command(context_settings={"allow_extra_args": True})
def start(
    context: typer.Context,
    folder: Annotated[Path, Argument(help="Your workspace.")] = Path("kmeans-workspace"),
    launch: Annotated[bool, Option(help="Open JupyterLab.")] = True,
) -> None:
    """Copy the course into a workspace, update what you have not edited, and open it.

    Options for JupyterLab go last: start FOLDER -- --no-browser
    """
    from kmeans_tools.workspace import jupyterlab
    from kmeans_tools.workspace.updates import update_workspace

    print(update_workspace(folder), flush=True)
    if launch:
        raise typer.Exit(jupyterlab.launch(folder, context.args))


@app.command()
def check(notebooks: Annotated[list[Path], Argument(help="Notebooks, or their folder.")]) -> None:
    """Run the visible checks on saved notebooks. Exit with 1 unless all pass."""
    from kmeans_tools.checking import check_all

    raise typer.Exit(0 if check_all(notebooks) else 1)


@app.command()
def grade(
    context: typer.Context,
    out: Annotated[Path, Option(help="The term's gradebook: a folder that every run adds to.")],
    paths: Annotated[
        list[Path] | None,
        Argument(
            help="Notebooks, folders, or zips as downloaded. With none, bring all up to date."
        ),
    ] = None,
    solutions: Solutions = Path("solutions"),
    chapters: Chapters = None,
    roster: Annotated[
        list[Path] | None, Option(help="A class list, or a platform's export. May be repeated.")
    ] = None,
    policy: Annotated[
        Path | None, Option(help="Deadlines, groups and so on; by default policy.toml in --out.")
    ] = None,
    student: Annotated[str | None, Option(help="Treat every file as this one student's.")] = None,
    seed: Seed = 0,
    workers: Annotated[
        int | None, Option(min=1, help="Processes to use; default all cores.")
    ] = None,
    timeout: Annotated[float, Option(min=0.1, help="Processor seconds for one call.")] = 5.0,
    memory: Annotated[int, Option(min=64, help="Megabytes for one notebook.")] = 1024,
    require_sandbox: Annotated[
        bool, Option(help="Refuse to grade if submissions cannot be confined.")
    ] = False,
    provisional: Annotated[
        bool, Option("--provisional", help="Export scores that are still pending.")
    ] = False,
    retry: Annotated[
        bool, Option("--retry", help="Run again the notebooks that hit a limit or lacked a module.")
    ] = False,
) -> None:
    """Grade what students handed in. Exit with 3 if the grader itself failed on any of it.

    The gradebook remembers the rosters, solutions, policy, seed, limits and --require-sandbox.
    """
    from kmeans_tools.grading.classroom import grade_class
    from kmeans_tools.grading.grades import FAULT
    from kmeans_tools.grading.settings import Options

    renamed = {"timeout": "seconds", "memory": "megabytes"}
    sources = {name: context.get_parameter_source(name) for name in context.params}
    given = [name for name, source in sources.items() if source and source.name != "DEFAULT"]
    options = Options(
        solutions=solutions,
        chapters=chapters or [],
        rosters=roster or [],
        policy=policy,
        student=student,
        seed=seed,
        seconds=timeout,
        megabytes=memory,
        workers=workers,
        require_sandbox=require_sandbox,
        provisional=provisional,
        retry=retry,
        given=frozenset(renamed.get(name, name) for name in given),
    )
    grades = grade_class(paths or [], out, options)
    raise typer.Exit(3 if any(grade.status == FAULT for grade in grades) else 0)


@app.command()
def cluster(
    file: Annotated[Path, Argument(help="A CSV, TSV, space-separated, ARFF or xlsx file.")],
    out: Out,
    k: Annotated[int | None, Option(help="How many clusters; by default the data decides.")] = None,
    columns: Annotated[
        list[str] | None, Option(help="Use only these columns, as a,b,c. May be repeated.")
    ] = None,
    ignore: Annotated[list[str] | None, Option(help="Set these columns aside too.")] = None,
    scale: Annotated[str, Option(help="standard, range, log or none.")] = "standard",
    seed: Annotated[int, Option(min=0, help="The seed of the random starts.")] = 0,
    header: Annotated[bool | None, Option(help="Whether the first row holds names.")] = None,
    sheet: Annotated[str | None, Option(help="The worksheet to read.")] = None,
    encoding: Annotated[str | None, Option(help="Such as cp1250.")] = None,
    separator: Annotated[str | None, Option(help="One character, tab or space.")] = None,
    decimal: Annotated[str | None, Option(help='The decimal mark: "." or ",".')] = None,
) -> None:
    """Cluster the rows of a table, and write clusters.csv and report.html."""
    from kmeans_tools.cluster.command import cluster_file

    reading = {"header": header, "sheet": sheet, "encoding": encoding, "separator": separator}
    choices = {"k": k, "columns": columns, "ignore": ignore or [], "scale": scale, "seed": seed}
    cluster_file(file, out, reading, decimal, choices)


@app.command()
def release(
    out: Out,
    chapters: Chapters = None,
    gradescope: Annotated[
        bool, Option("--gradescope", help="Write the autograder, which holds the solutions.")
    ] = False,
    solutions: Solutions = Path("solutions"),
    seed: Seed = 0,
    require_sandbox: RequireSandbox = False,
) -> None:
    """Write what students get, or with --gradescope the autograder."""
    from kmeans_tools.grading.solutions import choose_assignments
    from kmeans_tools.publishing.release import write_autograder, write_bundle

    names = choose_assignments(solutions, chapters or [])
    if gradescope:
        path = write_autograder(solutions, names, out, seed, require_sandbox)
        print(f"Upload {path} to Gradescope. It holds the solutions: keep it from students.")
    else:
        print(f"Hand out {write_bundle(solutions, names, out)}")


@app.command()
def site(
    out: Out = Path("site"),
    url: Annotated[
        str | None, Option(help="The address that the site will have. Adds the copies for Colab.")
    ] = None,
    wheels: Annotated[
        Path | None, Option(help="A folder with Pyodide's files, so that nothing is downloaded.")
    ] = None,
    chapters: Chapters = None,
    solutions: Solutions = Path("solutions"),
    serve: Annotated[bool, Option("--serve", help="Then show the site on this computer.")] = False,
    port: Annotated[int, Option(min=1, max=65535, help="The port for --serve.")] = 8765,
) -> None:
    """Write the course as a web site: a book, live interactives, JupyterLite and slides."""
    from kmeans_tools.grading.solutions import choose_assignments
    from kmeans_tools.publishing.site import require_the_extra, serving

    require_the_extra()
    from kmeans_tools.publishing.site.command import write_site

    names = choose_assignments(solutions, chapters or [])
    server = serving.listen(out, port) if serve else None  # a busy port should not cost a build
    write_site(solutions, names, out, url, wheels)
    if server:
        serving.serve(server)
    else:
        print(f"The site is in {out}. Put that folder on a web server, or see it with --serve.")


@app.command()
def build(
    check: Annotated[bool, Option("--check", help="Write nothing; exit with 1 if stale.")] = False,
    solutions: Solutions = Path("solutions"),
    chapters: Chapters = None,
) -> None:
    """Generate exercises/ from solutions/."""
    from kmeans_tools.grading.solutions import choose_assignments
    from kmeans_tools.publishing.build import build

    stale = build(solutions, choose_assignments(solutions, chapters or []), write=not check)
    for path in stale:
        print(f"{path} is out of date: run `kmeans-course build`." if check else f"Wrote {path}")
    if not stale:
        print("The exercises are up to date.")
    raise typer.Exit(1 if check and stale else 0)


@app.command()
def refresh(notebooks: Annotated[list[Path], Argument(help="Notebooks, or their folder.")]) -> None:
    """Run notebooks from a clean kernel, and store tidy outputs in them."""
    from kmeans_tools.files import notebooks_in
    from kmeans_tools.publishing.refresh import refresh

    for path in notebooks_in(notebooks):
        refresh(path)
        print(f"Refreshed {path}")


def main() -> None:
    """Run a command. A fault that the user can mend is one message and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack the letters of a name
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="kmeans-course")
    except (CourseError, GraderFault, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(3 if isinstance(error, GraderFault) else 2)
