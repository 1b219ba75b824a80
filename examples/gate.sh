#!/bin/sh
# Gates a build on a timing bound: gate.sh IMPL SPEC BOUND [FLAG...]
set -u
implementation=$1 specification=$2 bound=$3
shift 3

tadist check "$implementation" "$specification" --within "$bound" "$@" >&2
status=$?
case $status in
0) echo "within $bound" ;;
1) echo "more than $bound away" ;;
3) echo "undecided; try a longer --timeout" ;;
*) echo "the check could not run" ;;
esac
exit $status
