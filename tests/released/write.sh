#!/usr/bin/env bash
# Writes the archive that the tests of stored data open. Run it in a checkout of the release, with that release's
# commands on PATH:  write.sh ARCHIVE
set -euo pipefail
archive=$(realpath -m "$1")
folder=/tmp/stepgraph-release
mkdir "$folder" "$folder/inputs" "$folder/answers"
trap 'rm -r "$folder"' EXIT
cp examples/{pump,pump-faulty,bracket,flange,requirements-arm}.stp "$folder/inputs"
cp -r examples/own-module "$folder"
python - > "$folder/iris.txt" <<'END'
from pathlib import Path

from pyoxigraph import NamedNode, parse

files = [*Path("ontology").rglob("*.ttl"), *Path("shapes").rglob("*.ttl")]
subjects = {quad.subject for file in files for quad in parse(path=file)}
print(*sorted(node.value for node in subjects if isinstance(node, NamedNode)), sep="\n")
END
cd "$folder"
export STEPGRAPH_HOME=$folder/home

stepgraph load inputs --store store --level both
for name in $(stepgraph query --list | tail -n +3 | cut -d ' ' -f 1); do
    stepgraph query --store store --named "$name" --format csv > "answers/$name.csv"
done
stepgraph query --store store -q 'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }' --format csv > triples.csv
for name in pump bracket; do
    for level in arm mim both; do
        stepgraph convert "inputs/$name.stp" --level "$level" -o "$name.$level.ttl"
    done
done
shacl-check inputs --write-baseline baseline.json
printf 'SCHEMA shop;\nENTITY tool; mass : REAL; WHERE WR1 : mass > 0; END_ENTITY;\nEND_SCHEMA;\n' > shop.exp
stepgraph schema add shop.exp
tar --create --xz --file "$archive" --owner 0 --group 0 --sort name --exclude 'LOG*' --exclude cache -- *
