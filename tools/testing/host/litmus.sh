# SPDX-License-Identifier: GPL-2.0
# The barriers of the rings, sets, write-back holds and range fences, under Linux's memory model.
# It needs herd7, which Debian 12 and 13 lack.
# run: by name
# needs: Debian 12
# seconds: 3600

# outcome FILE: Never, Sometimes or Always
outcome() {
	env -C "$model" herd7 -conf linux-kernel.cfg "$1" | awk '$1 == "Observation" { print $3 }'
}

# without_ordering LINE FILE
without_ordering() {
	sed -E "$1 {
		s/(smp_mb|synchronize_rcu)\(\)/barrier()/
		s/smp_store_mb/WRITE_ONCE/
		s/smp_store_release\(/WRITE_ONCE(*/
		s/smp_load_acquire\(/READ_ONCE(*/
		s/xchg/xchg_relaxed/
		s/_release/_relaxed/
	}" "$2"
}

test_each_barrier_is_enough_and_needed() {
	local model file line

	command -v herd7 >/dev/null || skip "it needs herd7, of herdtools7"
	model=$("$ROOT/scripts/kernel" source)/build/tools/memory-model
	for file in "$ROOT"/tools/testing/litmus/*.litmus; do
		assert_eq "$(outcome "$file")" Never "${file##*/}"
		assert_match "$(<"$file")" '// needed'
		while IFS=: read -r line _; do
			without_ordering "$line" "$file" >weaker.litmus
			assert_eq "$(outcome "$TMP/weaker.litmus")" Sometimes "${file##*/} without line $line"
		done < <(grep -n '// needed' "$file")
	done
}
