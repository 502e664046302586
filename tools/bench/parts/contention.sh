# SPDX-License-Identifier: GPL-2.0
# title: contended accesses for each request, with 8 and 16 CPUs on 4 nodes
# guest: -c 8 -n 4
# guest: -c 16 -n 4
# shellcheck shell=bash

. "$ROOT/tools/bench/contention.sh"
