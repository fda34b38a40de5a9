"""Random choices, and tables written inline."""

import random


class Draw(random.Random):
    def pick(self, *choices):
        return self.choice(choices)

    def chance(self, chance):
        return self.random() < chance

    def some(self, chance, /, **keys):
        """Each key with this chance, whatever became of the others."""
        return {key: value for key, value in keys.items() if self.chance(chance)}


def rows(columns, *cells):
    """A table. A cell of None is left blank."""
    names = columns.split()
    pairs = [zip(names, row, strict=True) for row in cells]
    return {"rows": [{name: cell for name, cell in row if cell is not None} for row in pairs]}
