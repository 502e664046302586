# SPDX-License-Identifier: GPL-2.0
# The KUnit suites of kunit/. Each case counts as a test.
# kernels: lockdep debug

test_suites() {
	local results suite cases=0 verdict name reason

	defer rmmod sacache_kunit
	insmod "$MODULES/sacache-kunit.ko" seed="$SEED"
	for results in /sys/kernel/debug/kunit/*/results; do
		suite=${results%/results} suite=${suite##*/}
		while read -r verdict name reason; do
			case "$verdict $reason" in
			'ok # SKIP'*) report skip "kunit.$suite.$name (${reason#*SKIP })" ;;
			ok*) report 0 "kunit.$suite.$name" ;;
			*) report 1 "kunit.$suite.$name" ;;
			esac
			cases=$((cases + 1))
		done < <(sed -nE 's/^    (ok|not) (ok )?[0-9]+ (- )?(.*)/\1 \4/p' "$results")
		grep -q '^ok ' "$results" || cat "$results"
	done
	assert "$cases > 0"
	assert_eq "$(cat /sys/kernel/debug/kunit/*/results | grep -c 'not ok')" 0 failures
}
