"""The answer of a replay for people: tables for a terminal, and one page of HTML to hand on."""
