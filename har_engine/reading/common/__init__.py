"""Options, limits, units and spellings that every stage of reading shares."""
