# SPDX-License-Identifier: GPL-2.0
# The checks of scripts/lint. The first run fetches Linux's source, which has checkpatch.pl.
# seconds: 3600
# needs: Debian 12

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

test_layers() {
	"$ROOT/scripts/lint" layers
}

# plant FILE CODE REGEX: the check must refuse the module with this added
plant() {
	rm -rf module
	cp -rL "$built/obj/module" .
	"$ROOT/scripts/layers" module
	echo "$2" >"module/$1"
	[[ $1 != *.c ]] || cc -c -o "module/${1%c}o" "module/$1"
	assert_fails "$3" "$ROOT/scripts/layers" module
}

test_layers_refuses_what_points_up() {
	built=$("$ROOT/scripts/build" 6.12)
	plant store/up.h '#include "../cache/cache.h"' 'store/up.h includes cache/cache.h, which is above'
	plant cache/up.c 'void sac_cache_submit(void); void up(void) { sac_cache_submit(); }' \
		'cache/up.o uses sac_cache_submit of io/submit.o, which is above'
	plant io/flush.c \
		'void sac_cache_submit(void); void sac_flush_make_lower(void) { sac_cache_submit(); }' \
		'in a circle:.* io/flush'
	plant io/touch.h 'set->busy = 0;' 'only the store may touch'
}
