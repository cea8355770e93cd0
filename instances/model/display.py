"""How large things print: in a few lines on a console, and as a small table in a notebook."""

from html import escape


class Brief:
    """A base for classes whose every field would fill screens."""

    __slots__ = ()

    def _overview(self) -> tuple[str, dict[str, str]]:
        """A title, and some facts by their labels. Empty facts are left out."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, facts = self._overview()
        width = max(map(len, facts))
        rows = (f"  {label:{width}}  {fact}" for label, fact in facts.items() if fact)
        return "\n".join([title, *rows])

    def _repr_html_(self) -> str:
        title, facts = self._overview()
        left = ' style="text-align: left"'
        rows = "".join(
            f"<tr><th{left}>{escape(label)}</th><td{left}>{escape(fact)}</td></tr>"
            for label, fact in facts.items()
            if fact
        )
        # The classes keep a notebook from typesetting what stands between two dollar signs.
        plain = "tex2jax_ignore mathjax_ignore"
        return f'<table class="{plain}"><caption>{escape(title)}</caption>{rows}</table>'
