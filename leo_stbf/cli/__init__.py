"""The command line: parse options, call one study, print."""
