"""From a cavity job or a program to a path of burns."""
