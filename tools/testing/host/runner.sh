# SPDX-License-Identifier: GPL-2.0
# The runner and .ci/run count right, and the two test targets share the tests between them.

# A checkout that has the runner, nothing to build or install, and no suite.
empty_checkout() {
	env -C "$ROOT" cp --parents -t "$TMP" Makefile .ci/run scripts/{common.sh,kernel,lock.sh,unpack.sh} \
		tools/testing/{run,execute,lib.sh,devices.sh}
	ln -s /bin/true scripts/setup
	mkdir tools/testing/{host,library}
	echo 'all: ;' >tools/testing/library/Makefile
	unset T K FULL
}

# suite NAME LINE...
suite() {
	printf '%s\n' "${@:2}" >"tools/testing/host/$1.sh"
}

test_a_skipped_test_is_not_passed() {
	local output

	empty_checkout
	suite some 'test_skips() { skip no way; false; }' 'test_passes() { true; }'
	suite rare '# run: by name' 'test_fails() { false; }'
	output=$(tools/testing/run)
	assert_match "$output" 'Skipped:.  host some.skips \(no way\).  host rare.fails \(it runs only by'
	assert_eq "${output##*$'\n'}" '1 passed, 0 failed, 2 skipped'
	assert_fails '0 passed, 1 failed$' tools/testing/run rare
}

test_ci_runs_both_targets_and_adds_them_up() {
	empty_checkout
	suite first 'test_passes() { true; }' 'test_fails() { false; }'
	suite second '# run: more' 'test_passes() { true; }' 'test_skips() { skip no way; }'
	assert_fails $'\n2 passed, 1 failed, 1 skipped$' .ci/run

	suite first 'test_passes() { true; }'
	.ci/run >output
	assert_eq "$(tail -n 1 output)" '2 passed, 0 failed, 1 skipped'

	echo 'all: ; false' >tools/testing/library/Makefile
	assert_fails $'\n0 passed, 2 failed$' .ci/run
}

has_ended() {
	[[ ! -e /proc/$1 || $(<"/proc/$1/stat") == *') Z '* ]]
}

test_an_interrupt_ends_every_test() {
	local run name

	empty_checkout
	suite spare "test_waits() { echo \$BASHPID >${TMP@Q}/spare; sleep 60; }"
	suite turn '# guest: its own' "test_waits() { echo \$BASHPID >${TMP@Q}/turn; sleep 60; }"
	setsid env --default-signal=INT tools/testing/run &
	run=$!
	eventually test -s spare -a -s turn
	kill -INT -- -$run
	for name in spare turn; do
		eventually has_ended "$(<$name)"
	done
}

test_each_test_is_in_one_target() {
	local run=$ROOT/tools/testing/run

	"$run" -l -p 1 >first
	"$run" -l -p 2 >second
	"$run" -l | sort | diff - <(sort first second)
	assert_eq "$(grep -E '^(6\.1|latest|debug) | (arm64|packages)\.' first || true)" ''
}
