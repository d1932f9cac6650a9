"""Certificates as lists of values, to be changed and written back."""

import gzip
import json

import mincast


def lines_of(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def check_lines(instance, lines, path):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return mincast.check(instance, path)
