# SPDX-License-Identifier: GPL-2.0
# The paper's machine: 48 CPUs on 8 nodes.
# kernels: 6.12
# guest: -c 48 -n 8 -m 4096 -t 900
# run: by name
# seconds: 600

test_races_on_48_cpus() {
	local numa node

	null_disk 32
	load device="$LOWER" size=2M sequential_cutoff=0 dirty_age_ms=100 \
		placement=stripe:16K:0:1:2:3:4:5:6:7
	for numa in rings direct; do
		configure numa=$numa
		each_mode racer -t 48 -n 6000 -m hot=60,hotwrite=2,discard=2 -l "$LOWER" "$DEV"
	done
	for node in node{0..7}; do
		assert "$(counter read_hits "$node") && $(counter remote_requests "$node")" "$node"
	done
}
