"""A griffe extension that makes each entry of a class's `Attributes` section a member of its own.

The `members` in docs/api/ then decide which attributes the reference shows, as they do for methods.
"""

import griffe


class AttributesAsMembers(griffe.Extension):
    """Moves the text of each attribute from the class's docstring to the attribute."""

    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        """Rewrite one class."""
        if cls.docstring is None:
            return
        sections = cls.docstring.parsed
        for section in [s for s in sections if isinstance(s, griffe.DocstringSectionAttributes)]:
            sections.remove(section)
            for entry in section.value:
                if entry.name not in cls.members:
                    cls.set_member(entry.name, griffe.Attribute(entry.name))
                member = cls.members[entry.name]
                member.docstring = member.docstring or griffe.Docstring(
                    entry.description, parent=member, parser="google"
                )
