# SPDX-License-Identifier: GPL-2.0
# The checks of scripts/lint. The first run builds the debug kernel, whose source has checkpatch.pl.
# seconds: 3600

test_licenses() {
	"$ROOT/scripts/lint" licenses
}

test_style() {
	"$ROOT/scripts/lint" style
}

test_shell() {
	"$ROOT/scripts/lint" shell
}

test_warnings() {
	"$ROOT/scripts/lint" warnings
}

test_sparse() {
	"$ROOT/scripts/lint" sparse
}
