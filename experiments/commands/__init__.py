"""The commands of `stayhome`. Each imports what it needs, so that --help stays quick."""
