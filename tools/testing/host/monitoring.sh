# SPDX-License-Identifier: GPL-2.0
# The metrics, their timer, the alert rules and the dashboard, against a real Prometheus.
# needs: Debian 12
# shellcheck shell=bash
# shellcheck source=tools/testing/mock.sh
. "$ROOT/tools/testing/mock.sh"

SHIPPED=$ROOT/tools/sacachectl/monitoring

# Installing Debian's package would start its server, so it is only unpacked.
get_prometheus() {
	local download=(apt-get -qq -o APT::Sandbox::User=root download prometheus)

	PATH=$CACHE/prometheus/usr/bin:$PATH
	[[ ! -d $CACHE/prometheus ]] || return 0
	"${download[@]}" || { apt update && "${download[@]}"; }
	mkdir -p "$CACHE"
	dpkg-deb -x prometheus_*.deb "$CACHE/prometheus.$$"
	mv -T "$CACHE/prometheus.$$" "$CACHE/prometheus"
}

# cache_after SECONDS: of a steady load
cache_after() {
	local s=$1

	mock_cache 64 writeback
	mock_counters read_hits=$((700 * s)) readahead_hits=$((100 * s)) read_misses=$((200 * s)) \
		{read_,}bypassed=$((100 * s)) write_bypassed=0 read_requests=$((500 * s)) \
		read_request_hits=$((350 * s)) device_reads=$((200 * s)) device_writes=$((30 * s)) \
		cached_pages=1000 dirty_pages=10 io_errors=3 lost_pages=2
	mock_times $((500 * s)) $((250 * s)) $((200 * s)) $((400 * s))
	mock_curve '40000 2000 0' 32:25 64:50 128:75 256:75
	mock_budget 96 'sacache-x 64 64 8 64 412 earned'
}

test_timer_writes_valid_metrics() {
	local command name

	get_prometheus
	command=$(sed -n "s#@SBINDIR@/##; s/^ExecStart=//p" \
		"$ROOT/tools/sacachectl/system/sacache-metrics.service")
	cache_after 1
	eval "mocked $command"
	promtool check metrics <sacache.prom
	grep -o 'sacache_[a-z_]*' "$SHIPPED/alerts.yml" | while read -r name; do
		assert_match "$(<sacache.prom)" $'\n'"$name\\{cache=\"x\""
	done

	rm -r sys/module/sacache
	eval "mocked $command"
	assert_eq "$(<sacache.prom)" ''
}

test_alerts() {
	get_prometheus
	promtool test rules "$ROOT/tools/testing/alerts-test.yml"
}

find_server() {
	[[ $(<log) =~ Listening\ on\"\ address=(127.0.0.1:[1-9][0-9]*).*Server\ is\ ready ]] &&
		server=http://${BASH_REMATCH[1]}
}

# fill_in TEXT: as Grafana would
# shellcheck disable=SC2016 # Grafana's variables
fill_in() {
	local text=${1//'$instance'/db1}

	text=${text//'$cache'/x}
	echo "${text//'$__rate_interval'/1m}"
}

# The samples are stored beforehand, so that the test need not wait for a minute of scrapes.
test_dashboard() {
	local start=$((EPOCHSECONDS / 7200 * 7200 - 7200)) second server title query

	get_prometheus
	for second in 0 30 60 90 120; do
		cache_after $second
		mocked sacachectl stats --prometheus |
			sed "/^#/d; s/{/{instance=\"db1\",/; s/\$/ $((start + second))/"
	done >samples
	echo '# EOF' >>samples
	promtool tsdb create-blocks-from openmetrics --quiet samples data
	touch config log
	prometheus --config.file=config --storage.tsdb.path=data --web.listen-address=127.0.0.1:0 \
		2>log &
	eventually find_server

	jq -r '.panels[] | .title + "|" + .targets[].expr' "$SHIPPED/dashboard.json" |
		while IFS='|' read -r title query; do
			echo "$title:" "$(promtool query instant -o json --time $((start + 120)) \
				"$server" "$(fill_in "$query")" |
				jq -r 'map(.value[1] | tonumber * 1e6 | round / 1e6) | join(" ")')"
		done >out
	diff - out <<-END
		Pages served from RAM: 0.6
		Device reads saved: 300
		Mean time of a read: 0.0005
		Mean time of a read: 0.002
		Hits at other sizes: 0.25 0.5 0.75
		Requests: 500
		Requests: 200
		Requests: 30
		Memory: 67108864
		Memory: 67108864
		Memory: 4096000
		Dirty data: 40960
		Errors: 3
		Errors: 2
	END

	jq -r '.templating.list[].query | capture("label_values\\((?<of>.*), (?<name>.*)\\)") |
		.name + "|" + .of' "$SHIPPED/dashboard.json" |
		while IFS='|' read -r title query; do
			promtool query labels --start $start --match "$(fill_in "$query")" "$server" "$title"
		done >out
	assert_eq "$(<out)" $'db1\nx'
}
