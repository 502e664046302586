# SPDX-License-Identifier: GPL-2.0
# Turns results.json into a gnuplot script: an SVG for each part and metric, with a panel for each
# experiment. Where x takes two values they are bars, and otherwise lines.

def in_order: reduce .[] as $item ([]; if index([$item]) then . else . + [$item] end);

def x_name:
	if .part | IN("peers", "rings") then "requests at once"
	elif .part | IN("threads", "nodes") then "threads"
	elif .metric | IN("hottest line", "own line", "all lines", "locks") then "CPUs"
	else "KiB a request" end;

def y_name:
	if .metric == "instructions" then "instructions a request"
	elif .metric | IN("hottest line", "own line", "all lines", "locks")
	then "contended accesses a request: \(.metric)"
	else .metric end;

# block(ROWS; ROW-FIELD; COLUMN-FIELD)
def block(row; column):
	. as $all | (map(column) | in_order) as $columns |
	"$data <<END",
	(["-"] + $columns | map("\"\(.)\"") | join(" ")),
	((map(row) | in_order)[] as $row | [($row | tojson)] + [$columns[] as $column |
		[$all[] | select(row == $row and column == $column).value][0] // "NaN" | tostring] |
		join(" ")),
	"END";

def panel:
	"set title \"\(.[0].experiment)\"",
	if map(.value) | min > 0 and max > 1000 * min then "set autoscale y; set logscale y"
	else "unset logscale y; set yrange [0:*]" end,
	if .[0].part == "memory" then
		block(.x; .series),
		"set xlabel \"seconds\"; set key outside right top",
		"plot for [i=2:\(map(.series) | unique | length + 1)] $data using 1:i " +
			"with lines linewidth 2 title columnheader"
	elif (map(.x) | unique | length) > 2 then
		block(.x; .series),
		"set logscale x 2; set xtics norotate; set xlabel \"\(.[0] | x_name)\"",
		"set key outside right top title \"\"",
		"set xrange [\(map(.x) | min * 0.9):\(map(.x) | max * 1.1)]",
		"plot for [i=2:\(map(.series) | unique | length + 1)] $data using 1:i:xtic(1) " +
			"with linespoints linewidth 2 title columnheader"
	else
		block(.series; .x),
		"unset logscale x; unset xlabel; set autoscale x; set xtics rotate by -35",
		"set key outside right top title \"\(.[0] | x_name)\"",
		"plot for [i=2:\(map(.x) | unique | length + 1)] $data using i:xtic(1) " +
			"with histograms title columnheader"
	end;

"set style fill solid; set grid ytics; set border 3; set tics nomirror",
(.place as $place | .results | map(select(.x)) | group_by([.part, .metric])[] |
	. as $rows | (map(.experiment) | in_order) as $experiments |
	"set terminal svg size 720,\($experiments | length * 250 + 40) background \"white\" noenhanced",
	"set output \"\(.[0].part)-\(.[0].metric | gsub(" "; "-")).svg\"",
	"set multiplot layout \($experiments | length),1 title \"\(.[0] | y_name) (\($place))\"",
	($experiments[] as $name | $rows | map(select(.experiment == $name)) | panel),
	"unset multiplot")
