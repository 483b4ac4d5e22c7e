"""One file for each family of nodes, behind one protocol. Every call only reads."""
