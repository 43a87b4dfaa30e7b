"""Fill HTML templates. Every value is escaped, so people's text stays text."""

import re
from functools import cache
from typing import Any


def render(package: str, template: str, /, **values: Any) -> str:
    """Fill a template from the `templates/` folder of a package."""
    return _environment(package).get_template(template).render(**values)


@cache
def _environment(package: str) -> Any:
    import jinja2
    from markupsafe import Markup, escape

    def prose(text: str) -> Markup:
        """Show `this` as code, and keep line breaks."""
        marked = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text)))
        return Markup(marked.replace("\n", "<br>"))

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": prose, "number": lambda value: f"{round(value, 2):g}"}
    return environment
