"""From files that come in any mix and order, and edits to their tables, to an instance and its plan."""
