# SPDX-License-Identifier: GPL-2.0
# sacache-sim: its readers, workloads, policies and outputs, on traces that the tests make.

# hits POLICY SIZE ARGUMENT...
hits() {
	sacache-sim -o json -p "$1" -s "$2" "${@:3}" | jq '.results[0].hits'
}

# trace_of PAGE...
trace_of() {
	printf 'R %s 1\n' "$@"
}

# The same requests in each format: bytes 4096-12287 read, 20992-21503 written, 4608-8703 read.
write_samples() {
	printf '%s\n' 'R 1 2' 'W 5 1' 'R 1 2' >pages
	cat >blkparse <<-END
		Input file sda.blktrace.0 added
		  8,0    1        1     0.000000000   697  Q   R 8 + 16 [fio]
		  8,0    1        2     0.000000100   697  G   R 8 + 16 [fio]
		  8,0    1        0     0.000000200     0  m   N cfq697 insert_request
		  8,0    1        3     0.000001000     0  C   R 8 + 16 [0]
		  8,0    0        1     0.100000000   698  Q  WS 41 + 1 [Web Content]
		  8,0    0        2     0.200000000   698  Q FWS [jbd2/sda1-8]
		  8,0    0        3     0.300000000   698  Q  DS 800 + 80 [fstrim]
		  8,0    0        4     0.400000000   697  Q  RA 9 + 8 [fio]
		CPU0 (8,0):
		 Reads Queued:           1,        4KiB	 Writes Queued:           1,        0KiB
		 IO unplugs:             0        	 Timer unplugs:           0
		Throughput (R/W): 0KiB/s / 0KiB/s
		Skips: 0 forward (0 -   0.0%)
	END
	printf '%s\n' 'fio version 2 iolog' '/dev/sda '{add,open,'read 4096 8192','sync 0 0'} \
		'/dev/sda '{'write 20992 512','trim 0 4096','read 4608 4096',close} >iolog2
	sed '1s/2/3/; 2,$s/^/17 /' iolog2 >iolog3
	printf '128166372003061629,hm,1,%s,1331\n' Read,4096,8192 Write,20992,512 Read,4608,4096 >msr
	printf '2,%s,0.125\n' 8,8192,r 41,512,w 9,4096,r >spc
	printf '41,%s,1577808000004000\n' R,4096,8192 W,20992,512 R,4608,4096 >alibaba
	printf '1538323260,%s,1207\n' 8,16,0 41,1,1 9,8,0 >tencent
	printf '1455592200.25,%s\n' 0.0004,R,3,4096,8192 ,W,3,20992,512 0.01,R,3,4608,4096 >systor
	printf '89968195792462 2078 %s 6 0 56f11b711d91a065a2b6458eca924523\n' 'gzip 8 16 R' \
		'Web Content 41 1 W' 'nfsd 9 8 R' >fiu
	SAMPLES=(pages blkparse iolog2 iolog3 msr spc alibaba tencent systor fiu)
}

# reads_right WHAT [FILE]
reads_right() {
	assert_eq "$(sacache-sim --dump "${@:2}" | tr '\n' ,)" 'R 1 1,R 2 1,W 5 1,R 1 1,R 2 1,' "$1"
}

test_formats_however_they_are_saved() {
	local sample filter

	write_samples
	for sample in "${SAMPLES[@]}"; do
		reads_right "$sample" "$sample"
		for filter in cat gzip xz zstd 'tr a-z A-Z' 'tr A-Z a-z' 'sed G' 'head -c -1' \
			"sed 's/\$/\r/'" "tr '\n' '\r'" "sed '1s/^/\xef\xbb\xbf/'" \
			'iconv -t UTF-16' 'iconv -t UTF-16BE' "sed '1i # a comment'" \
			"sed '1i Trace of the web server'"; do
			eval "$filter" <"$sample" | reads_right "$sample through $filter"
		done
	done
}

test_csv_dialects() {
	write_samples
	sed '1i Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime' msr >headed
	reads_right header headed
	tr , ';' <headed | reads_right semicolons
	tr , '\t' <headed | reads_right tabs
	sed 's/[^,]*/"&"/g' headed | reads_right quotes
	sed 's/,/ , /g' headed | reads_right padding
	awk -F, '{ print $6 "," $4 "," $5 }' headed | reads_right "other columns"
	assert_eq "$(cat headed headed | sacache-sim --dump | wc -l)" 10 "joined files"
}

# table HEADER ROW...
table() {
	printf '%s\n' "$@" >table
}

test_headers_give_the_order_and_the_units() {
	write_samples
	sed '1i ASU,LBA,Size,Opcode,Timestamp' spc | reads_right SPC
	sed '1i device_id,opcode,offset,length,timestamp' alibaba | reads_right Alibaba
	sed '1i Timestamp,Offset,Size,IOType,VolumeID' tencent | reads_right Tencent
	sed '1i Timestamp,Response,IOType,LUN,Offset,Size' systor | reads_right Systor
	sed '1i op first_page page_count' pages | reads_right pages
	table version,time,op,size,lbn 1,5,28,8192,8 1,5,2a,512,41 1,5,35,0,0 1,6,88,4096,9
	reads_right CloudPhysics table
	table 'TIME(s) COMM PID DISK T SECTOR BYTES LAT(ms)' '0.1 fio 7 sda '{'R 8 8192','W 41 512'}' 0.2' \
		'0.3 fio 7 sda R 9 4096 0.2'
	reads_right biosnoop table
	table 'Offset (sectors),nr_sectors,is_write' 8,16,0 41,1,1 9,8,false
	reads_right "units in the names" table
	table '# rwbs,ByteOffset,IOSize' RA,0x1000,0x2000 FWS,0x5200,512 DS,0,4096 RM,4608,4096
	reads_right "a header in a comment" table
	table op,offset,size R,4096,8192 size,op,offset 512,W,20992 4096,R,4608
	reads_right "joined files with two orders" table
}

test_ambiguous_columns_are_refused_until_named() {
	local row

	table time,op,lba,size 1,R,8,16 2,W,41,1 3,R,9,8
	assert_fails "ambiguous: 'size' could be in bytes.*--columns" sacache-sim table
	reads_right named --columns time,op,sector,sectors table
	table time,rw,offset,size 1,1,4096,8192 2,0,20992,512 3,1,4608,4096
	assert_fails "ambiguous: 'rw' is a number" sacache-sim table
	reads_right "1 for a read" --columns -,is-read,offset,bytes table
	table op,offset,lba,bytes R,0,0,512
	assert_fails "both 'offset' and 'lba'" sacache-sim table
	table op,block,bytes R,0,512
	assert_fails "'block' could be" sacache-sim table
	for row in '0.026 0 303567 7 0' 1,2,3,1,5 17,R,4096,8192 17,R,4096,8192,250 1,2,512,r,4,5; do
		echo "$row" | assert_fails 'line 1:.*ambiguous.*--columns' sacache-sim
	done
	assert_eq "$(echo 3 | sacache-sim --dump --columns 'offset*8192' | xargs)" 'R 6 1 R 7 1'

	assert_fails "unknown column 'size'" sacache-sim --columns offset,size table
	assert_fails 'needs a start' sacache-sim --columns op,bytes table
	assert_fails 'start twice' sacache-sim --columns page,sector table
	assert_fails "bad '\*0'" sacache-sim --columns 'page*0' table
}

test_what_is_guessed_or_left_out_is_said() {
	write_samples
	assert_match "$(sacache-sim spc 2>&1)" 'read as SPC.*volume,sector,bytes,op,time'
	sed '1i 1455592200.1,,,3,0,512' systor | sed '3i 1455592200.3,,,3,0,512' >blanks
	reads_right "blank operations" blanks 2>warnings
	assert_match "$(<warnings)" 'blank operation skipped: 2'
	table shard,op,offset,size 1,R,0,8
	assert_match "$(sacache-sim table 2>&1)" "'shard' is ignored.*not whole sectors"
	table op,offset,size,lun R,0,512,1 R,0,512
	assert_fails 'line 3:.*volume is missing' sacache-sim table
}

# dump ARGUMENT...: on one line
dump() {
	sacache-sim --dump "$@" 2>warnings | xargs
}

test_a_header_outranks_the_shape_of_a_row() {
	local first

	for first in '' Monday 0,5; do
		table 'timestamp;type;offset;size' "$first;Read;4096;8192" '2;Write;20992;512' \
			'3;Read;4608;4096'
		reads_right "a first time of '$first'" table
		tr ';' '\t' <table | reads_right "a first time of '$first', with tabs"
	done
	table comm,type,sector,sectors cp,read,8,16 dd,write,41,1 tar,read,9,8
	reads_right "rows like fio's" table
	table 'ts pid comm offset bytes op cpu seq' '1 7 cp '{'4096 8192 R 0 1','20992 512 W 1 2'} \
		'1 7 cp 4608 4096 R 0 3'
	reads_right "rows like FIU's" table
	table command,type,offset,size sync,,0,512 df,R,4096,8192 cp,W,20992,512 tar,R,4608,4096
	reads_right "commands that sound like operations" table
	table ,type,offset,size 0,R,4096,8192 1,W,20992,512 2,R,4608,4096
	tr , '\t' <table | reads_right "a blank name"
	table op,offset,size R,4096,8192 ,size,op,offset 0,512,W,20992 1,4096,R,4608
	reads_right "a blank name in a second header" table
	printf '%b\n' 'operation\toffset\tsize' 'R\t\t4096\t8192' 'W\t20992\t512' 'R\t\t4608\t4096' |
		reads_right "tabs that pad"

	# More blank operations than the reader looks ahead.
	{ echo Timestamp,Offset,Size,IOType,VolumeID && seq -f %.0f,0,512,,1 100; } >blanks
	printf '1,%s,1\n' 4096,8192,R 20992,512,W 4608,4096,R | cat blanks - | reads_right words
	printf '1,%s,1\n' 8,16,0 41,1,1 9,8,0 | cat blanks - | reads_right numbers

	write_samples
	sed '1i time pid process lba size op major minor md5' fiu | reads_right FIU
	sed '1i file action offset length' iolog2 | reads_right fio
	sed '1c dev cpu seq time pid action rwbs sector + sectors comm' blkparse | reads_right blkparse
}

# biosnoop FORMAT CELLS...: each row has commas between its cells
biosnoop() {
	local row cells

	for row in 'TIME(s),COMM,PID,DISK,T,SECTOR,BYTES,LAT(ms)' "${@:2}"; do
		IFS=, read -ra cells <<<"$row"
		# shellcheck disable=SC2059
		printf "$1\n" "${cells[@]}"
	done >table
}

test_blank_cells_between_blanks() {
	local layout rest=('0.2,Web Content,7,sda,W,41,512,0.2' '0.3,,7,sda,R,9,4096,0.2')

	for layout in '%-11s %-14s %-7s %-9s %-1s %-10s %-7s %7s' '%s %s %s %s %s %s %s %s'; do
		biosnoop "$layout" {0.1,0.2}',cp,7,,R,80,4096,0.2' 0.1,df,7,sda,R,8,8192,0.2 "${rest[@]}"
		tr -s ' ' <table >squeezed
		assert_eq "$(dump squeezed)" "$(dump table)"
		assert_match "$(dump table)" '^(R [0-9]{20} 1 ){2}R 1 1 R 2 1 W 5 1 R 1 1 R 2 1$'
		assert_match "$(<warnings)" 'blank volume.*: 2$'
		assert_eq "$(hits full-lru 1M table)" 3
		biosnoop "$layout" 0.1,cp,7,sda,X,8,8192,0.2 "${rest[@]}"
		assert_fails "line 2:.*'X' is neither" sacache-sim table
	done
	table 'op  offset  size  latency' 'R           8192  250'
	assert_fails 'line 2:.*offset is missing' sacache-sim table
	table 'op offset size latency' 'R  8192 250'
	assert_fails 'line 2:.*offset is missing' sacache-sim table
	table time,offset,size,is_write,disk 1,0,512,1,sda Total,0,512,1,
	assert_fails 'line 3:.*totals' sacache-sim table
	table op,offset,size,disk R,4096,8192, W,20992,512, R,4608,4096,
	reads_right "no row names a disk" table
}

# blank_each_cell FILE DELIMITER [OPTION...]: of its last three rows, which are write_samples'
blank_each_cell() {
	local pages=('R 1 1 R 2 1' 'W 5 1' 'R 1 1 R 2 1') lines row cell cells got others

	mapfile -t lines <"$1"
	IFS=, read -ra cells <<<"${lines[-1]}"
	for row in 0 1; do
		for cell in "${!cells[@]}"; do
			awk -F, -v OFS="$2" -v row=$((${#lines[@]} - 2 + row)) -v cell=$((cell + 1)) \
				'{ $1 = $1 } NR == row { $cell = "" } 1' "$1" >holed
			got=$(dump --skip-bad "${@:3}" holed)
			[[ $got != "${pages[*]}" ]] || continue
			# The row itself may be left out or be in a volume of its own, but not in silence.
			others=("${pages[@]:0:row}" "${pages[@]:row+1}")
			assert_eq "$(sed -E 's/[RW] [0-9]{20} 1 //g' <<<"$got")" "${others[*]}" "$(<holed)"
			assert_match "$(<warnings)" 'line [0-9]+:|with a blank'
		done
	done
}

test_a_blank_cell_changes_no_other_row() {
	local -A headers=(
		[pages]='op,page,pages' [spc]='ASU,LBA,Size,Opcode,Timestamp'
		[msr]='Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime'
		[alibaba]='device_id,opcode,offset,length,timestamp'
		[tencent]='Timestamp,Offset,Size,IOType,VolumeID'
		[systor]='Timestamp,Response,IOType,LUN,Offset,Size'
		[fiu]='ts,pid,process,lba,size,op,major,minor,md5'
	)
	local sample delimiter

	write_samples
	sed -i 's/Web //; y/ /,/' pages fiu
	sed -i 's/,,/,0.1,/' systor
	for sample in "${!headers[@]}"; do
		sed "1i ${headers[$sample]}" "$sample" >headed
		for delimiter in ',' '\t' ' '; do
			blank_each_cell headed "$delimiter"
			# With no header, nothing says which field a row between blanks lacks.
			[[ $delimiter == ' ' && $sample != @(pages|fiu) ]] ||
				blank_each_cell "$sample" "$delimiter"
		done
	done
	sed "1i # ${headers[msr]}" msr >headed
	blank_each_cell headed ,
	sed 's/hm/my host/' msr >spaced
	blank_each_cell spaced '\t' --columns time,volume,volume,op,offset,bytes
	table 'fio,version,3,iolog' 17,/dev/sda,{read\,4096\,8192,write\,20992\,512,read\,4608\,4096}
	blank_each_cell table ' '
	table '8:0,1,1,0.1,697,Q,'{R\,8\,+\,16,W\,41\,+\,1,R\,9\,+\,8}
	sed 's/,/ /g; s/:/,/; 1s/ 697//' table | assert_fails 'line 1:.*missing' sacache-sim

	# Nor does a blank cell make a known format of an unknown table.
	table ,Read,4096,8192 17,Read,4096,8192
	assert_fails 'line 1:.*ambiguous' sacache-sim table
	table 1,{5,,5},0,R,4096,8192
	assert_fails 'line 1:.*ambiguous' sacache-sim table
}

test_blkparse_counts_one_kind_of_event() {
	local event

	write_samples
	sed '1c 8,0 0 1 0.000000000 412 A R 8 + 16 <- (8,1) 0' blkparse | reads_right "a remap first"
	sed '1c 8,0 0 1 0.0 0 C R 800 + 8 [0]\n8,0 0 2 0.0 9 D W 80 + 8 [a,b,c]' blkparse |
		reads_right "requests that were in flight"
	printf '%s\n' 'fio (697)' ' Allocation wait: 0' | cat blkparse - | reads_right "with -s"
	for event in D C; do
		sed "/ C /d; s/ Q / $event /" blkparse >"only$event"
		reads_right "only $event" "only$event"
	done
	cat onlyC onlyD | reads_right "D and C"
	assert_eq "$(sacache-sim --dump --event C blkparse | xargs)" 'R 1 1 R 2 1'
	assert_fails 'another --event' sacache-sim --event D blkparse
	assert_match "$(sed s/8,0/8,16/ onlyC | cat blkparse - | sacache-sim 2>&1)" '8,16 is left out'

	seq -f '8,0 0 1 0.0 0 C R %.0f + 1 [0]' 70000 >long
	assert_eq "$(sacache-sim --dump long | wc -l)" 70000
	cat long blkparse >mixed
	assert_fails 'line 70002:.*--event' sacache-sim mixed
}

test_lines_that_cross_chunks() {
	sacache-sim -g uniform -n 60000 --seed "$SEED" --dump >trace
	sed 's/$/\r/' trace | iconv -t UTF-16 | gzip | sacache-sim --dump | cmp - trace
	sed 's/$/\r/; 50000s/R/X/' trace >spoilt
	# Not from a pipe, whose writer would be killed when the reader stops early.
	assert_fails 'line 50000:' sacache-sim <spoilt
}

test_devices_have_their_own_pages() {
	local name

	printf '1,%s,Read,0,4096,1\n' a,0 a,1 b,0 A,0 >trace
	assert_eq "$(hits full-lru 1M trace)" 1
	assert_eq "$(hits full-lru 1M trace trace)" 5 "with the trace twice"
	for name in device_id LUN VolumeID 'Disk Number' ASU dev filename; do
		table "$name,op,offset,size" {1,2,1}',R,0,4096'
		assert_eq "$(hits full-lru 1M table)" 1 "$name"
	done
	printf '1 2 cp 0 8 R %s 0f\n' '6 0' '6 1' '6 0' >trace
	assert_eq "$(hits full-lru 1M trace)" 1 FIU
	seq -f 1538323260,0,8,0,%.0f 6000 >trace
	assert_eq "$(hits full-lru 1G trace trace)" 6000 "with many volumes"
}

# traffic ARGUMENT...: prints hits, read hits, device reads and device writes
traffic() {
	sacache-sim -o csv -s 4M "$@" | tail -n 1 | cut -d, -f5,9,11,12
}

test_modes_and_device_traffic() {
	local policy

	printf '%s\n' 'R 0 10' 'W 0 4' 'W 0 4' 'W 20 2' 'R 0 10' 'R 20 2' >trace
	for policy in adaptive lfu full-lru clock-pro arc s3-fifo opt; do
		assert_eq "$(traffic -p $policy trace)" 20,12,10,10 $policy
	done
	assert_eq "$(traffic --mode writeback trace)" 20,12,10,6
	assert_eq "$(traffic --mode writearound trace)" 6,6,16,10
	assert_eq "$(traffic --mode passthrough trace)" 0,0,22,10
	assert_match "$(sacache-sim -s 4M trace)" '22 are reads.* 62\.50 +54\.55 +10$'
	assert_eq "$(sacache-sim -o json -s 4M trace |
		jq -c '[.reads, (.results[0] | .read_hits, .device_reads, .device_writes)]')" \
		'[22,12,10,10]'

	table op,offset,size W,512,8192 R,0,12288
	assert_eq "$(traffic table)" 1,1,2,3 "a write caches only its whole pages"
	printf 'W 0 200\n%.0s' 1 2 >trace
	assert_eq "$(traffic --mode writeback trace)" 200,0,0,200
	assert "$(traffic --mode writeback --dirty-limit 1 trace | cut -d, -f4) > 390"
	assert_fails 'arc only writes through' sacache-sim --mode writearound -p arc trace
	assert_fails 'mode' sacache-sim --mode sideways trace
}

test_a_bad_line_is_named() {
	local sample

	write_samples
	for sample in "${SAMPLES[@]}"; do
		sed '3i something else' "$sample" >broken
		assert_fails 'broken: line 3:' sacache-sim broken
		reads_right "$sample with --skip-bad" --skip-bad broken 2>warnings
		assert_match "$(<warnings)" 'line 3:.*skipped: 1'
	done
	trace_of 1 -5 | assert_fails "line 2:.*'-5'" sacache-sim
	trace_of 1 18446744073709551616 | assert_fails 'line 2:.*2\^64' sacache-sim
	trace_of 1 4503599627370496 | assert_fails 'line 2:.*past 2\^64' sacache-sim
	echo 'R 1' | assert_fails 'line 1:.*missing' sacache-sim
	echo 'R 1 999999999999' | assert_fails 'line 1:.*longer' sacache-sim
	echo '1 2 3' | assert_fails 'line 1:' sacache-sim
}

test_a_bad_file_is_named() {
	assert_fails 'absent: No such file' sacache-sim absent
	assert_fails 'is a directory' sacache-sim .
	assert_fails 'no reads or writes' sacache-sim /dev/null
	assert_fails 'binary data' sacache-sim "$(command -v sacache-sim)"
	sacache-sim -g uniform -n 50000 --dump | gzip >whole.gz
	head -c 99999 whole.gz >cut.gz
	assert_fails 'cut.gz: cannot unpack' sacache-sim cut.gz
}

test_a_bad_option_is_named() {
	assert_fails "unknown policy 'mru'" sacache-sim -g zipf -p mru
	assert_fails "set size in 'lru/3'" sacache-sim -g zipf -p lru/3
	assert_fails "bad size '12Q'" sacache-sim -g zipf -s 12Q
	assert_fails 'smaller size first' sacache-sim -g zipf -s 2G..1G
	assert_fails 'cannot have 7 pages' sacache-sim -g zipf -s 7p
	assert_fails 'between 0 and 1' sacache-sim -g zipf --theta 1
	assert_fails 'sequential_cutoff' sacache-sim -g zipf --cutoff never
	assert_fails 'not both' sacache-sim -g zipf trace
	assert_fails 'need --generate' sacache-sim --seed 2 trace
	assert_fails 'cannot plot' sacache-sim -g zipf --plot plot.doc
}

test_workloads() {
	local kind load=(--span 4000p -n 100000 --seed "$SEED") most

	for kind in uniform zipf shifting; do
		sacache-sim -g "$kind" "${load[@]}" --dump >"$kind.txt"
		cmp "$kind.txt" <(sacache-sim -g "$kind" "${load[@]}" --dump)
		assert_fails differ cmp "$kind.txt" <(sacache-sim -g "$kind" "${load[@]}" --seed 1"$SEED" --dump)
	done
	assert "$(hits full-lru 1000p uniform.txt) / 2000 == 12" "a quarter of uniform reads hit"
	# The first of 4000 keys has 1 / zeta(4000, 0.99) = 10.8% of the reads.
	read -r most _ < <(sort zipf.txt | uniq -c | sort -rn)
	assert "$most > 10300 && $most < 17000"
	read -r most _ < <(sort shifting.txt | uniq -c | sort -rn)
	assert "most > 1000 && most < 3500" "each of ten phases has its own first key"
}

test_yardsticks_on_known_strings() {
	local policy

	# The textbook string: with three frames, LRU faults 12 times and OPT 9.
	trace_of 7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1 >textbook
	assert_eq "$(hits full-lru 3p textbook) $(hits opt 3p textbook)" '8 11'
	# Only LRU loses 50 hot pages to a scan.
	printf 'R %s\n' '0 50' '0 50' '0 50' '1000 1000' '0 50' >scan
	assert_eq "$(hits full-lru 100p scan)" 100
	for policy in arc s3-fifo clock-pro opt; do
		assert_eq "$(hits $policy 100p scan)" 150 $policy
	done
}

test_one_set_of_lru_is_lru() {
	local ways load=(-g zipf --span 200p -n 20000 --seed "$SEED" --cutoff 0 --no-governor)

	for ways in 2 4 8 16 32; do
		assert_eq "$(hits lru/$ways ${ways}p "${load[@]}")" \
			"$(hits full-lru ${ways}p "${load[@]}")" "$ways ways"
	done
}

test_policies_rank_as_they_should() {
	local kind
	local -A got

	for kind in zipf shifting; do
		while IFS=, read -r policy _ _ _ count _; do
			got[$policy]=$count
		done < <(sacache-sim -g $kind --span 256M -n 500000 --seed "$SEED" -s 8M -p all -o csv)
		assert "${got[opt]} > ${got[adaptive]} && ${got[opt]} > ${got[clock-pro]}" $kind
		assert "${got[adaptive]} > ${got[full-lru]} && ${got[clock-pro]} > ${got[full-lru]}" $kind
		assert "${got[adaptive]} > ${got[arc]} - 10000" "within 2 points of ARC on $kind"
	done
	assert "${got[adaptive]} > ${got[lfu]} + 25000" "counts that never age, on shifting"
}

# requests ARGUMENT...: prints the read requests, and those that reach the device
requests() {
	sacache-sim -o csv "$@" | tail -n 1 | cut -d, -f15,16
}

test_a_read_costs_one_request_if_any_page_misses() {
	local policy

	printf '%s\n' 'R 1 1' 'R 3 1' 'W 20 4' 'R 0 6' 'R 0 6' 'R 20 4' 'R 22 4' >trace
	for policy in adaptive lfu full-lru clock-pro arc s3-fifo opt; do
		assert_eq "$(requests -s 4M -p $policy trace)" 6,4 $policy
	done
	assert_eq "$(requests -s 4M --mode passthrough trace)" 6,6
	assert_eq "$(sacache-sim -o json -s 4M trace |
		jq -c '[.read_requests, .results[0].device_read_requests]')" '[6,4]'
	seq -f 'R %.0f 1' 5000 5002 >trace
	assert_eq "$(requests -s 4M --readahead 128K trace)" 3,4 "three misses, and one read ahead"
}

# database PAGES READS: skewed reads of blocks of PAGES pages, over 80 MiB
database() {
	sacache-sim -g zipf --span $((20480 / $1))p -n "$2" --seed "$SEED" --dump |
		awk -v n="$1" '{ print "R", $2 * n, n }'
}

# The sizes are whole groups of sets and not, and single pages make the sets of a block differ.
test_the_pages_of_a_block_leave_together() {
	local pages size

	for pages in 2 4 16 32; do
		database $pages 30000 >trace
		awk '{ print } NR % 50 == 0 { print "R", 1e6 + NR * 33, 1 }' trace >mixed
		for size in 16M 16032K; do
			sacache-sim -o json -s $size mixed | jq -e --argjson n $pages '.results[0] |
				(.device_read_requests - 600) * $n / (.device_reads - 600) <
				if $n < 16 then 1.05 else 1.10 end' >/dev/null ||
				fail "blocks of $pages pages are broken up in $size"
		done
	done
}

# later_requests TRACE: prints the device requests of its second half, in a warm cache
later_requests() {
	head -n $(($(wc -l <"$1") / 2)) "$1" >half
	echo $(($(requests -s 16M "$1" | cut -d, -f2) - $(requests -s 16M half | cut -d, -f2)))
}

test_a_log_leaves_the_frames_to_reads() {
	local files alone

	database 2 100000 >trace
	alone=$(later_requests trace)
	for files in 1 4 16; do
		awk -v files=$files '{ print; for (i = 0; i < 2; i++) {
			print "W", 1e6 + int(at / 1024) % files * 2048 + at % 1024, 2; at += 2 } }' \
			trace >logged
		assert "$(later_requests logged) * 100 < $alone * 115" "$files files"
	done
}

test_a_hot_set_outlives_a_scan() {
	printf 'R %s\n' '0 2048' '0 2048' '100000 40960' '0 2048' >trace
	assert "$(hits adaptive 16M trace) >= 2 * 2048 * 99 / 100"
	assert_eq "$(hits lru 16M --cutoff 0 --no-governor trace)" 2048 "with no defence"
}

test_long_reads_without_reuse_pass_by() {
	local pages

	for pages in 1 16 256; do
		awk -v n=$pages -v seed="$SEED" 'BEGIN { srand(seed)
			for (i = 0; i < 2e6 / n; i++) print "R", int(rand() * 16e6 / n) * n, n }' >trace
		assert "$(sacache-sim -o json -p adaptive -s 48M trace | jq '.results[0].bypassed') > 1600000" \
			"of 2,000,000 pages, $pages at a time"
	done
}

# gain 'OPTION...' BEFORE AFTER: prints the hits in AFTER, in a cache of 4096 pages
gain() {
	local options

	read -ra options <<<"$1"
	echo $(($(hits adaptive 16M "${options[@]}" "$2" "$3") - $(hits adaptive 16M "${options[@]}" "$2")))
}

test_a_new_file_is_read_back() {
	printf 'W %s\n' '0 4096' '100000 1365' >written
	echo 'R 100000 1365' >again
	assert "$(gain '' written again) > 1365 * 99 / 100"
}

test_scattered_pages_fit_with_a_second_set() {
	sacache-sim -g uniform --span 1T -n 3686 --seed "$SEED" --dump >once
	cat once once once once >warm
	assert "$(gain '' warm once) > 3686 * 98 / 100"
}

# Here the first pass has enough misses in full sets to stop the reuse filter, were there no room.
test_scattered_pages_fit_a_large_cache() {
	sacache-sim -g uniform --span 1T -n 235929 --seed "$SEED" --dump >once
	assert "$(hits adaptive 1G once{,,,}) - $(hits adaptive 1G once{,,}) > 235929 * 98 / 100"
}

test_a_shrunk_cache() {
	local share load=(-g uniform --span 16M -n 100000 --seed "$SEED" --no-governor)

	for share in 75 50 25 10; do
		assert "$(hits adaptive 4M "${load[@]}" --shrunk-to $share) / 2000 == 12" \
			"it holds 4M at $share%"
	done
	load=(-g zipf --span 256M -n 500000 --seed "$SEED")
	assert "$(hits adaptive 8M "${load[@]}" --shrunk-to 50) > $(hits adaptive 8M "${load[@]}") - 6000"
	assert "$(hits adaptive 8M "${load[@]}" --shrunk-to 25) < $(hits adaptive 8M "${load[@]}")"
	assert_fails "bad --shrunk-to '0'" sacache-sim -g zipf --shrunk-to 0
	assert_fails "bad --shrunk-to '101'" sacache-sim -g zipf --shrunk-to 101
}

test_metadata_outlives_a_copy() {
	local op

	for op in RM R; do
		sacache-sim -g uniform --span 1T -n 1000 --seed "$SEED" --dump |
			sed "s/R/$op/; 1i op page pages" >"find$op"
		cp "find$op" "copy$op"
		seq 0 256 40000 | awk '{ print "R", $1, 256; print "W", 100000 + $1, 256 }' >>"copy$op"
	done
	assert "$(gain '' copyRM findRM) > 980 && $(gain '' copyR findR) < 100"
}

test_readahead() {
	local load=(-g uniform --span 1G -n 50000 --seed "$SEED")

	seq -f 'R %.0f 1' 5000 5999 >run
	assert_eq "$(traffic --readahead 128K run)" 997,997,1025,0
	assert_eq "$(traffic --readahead 128K "${load[@]}")" "$(traffic "${load[@]}")" "random reads"
	echo 'R 0 2048' >hot
	{ cat hot hot && seq -f 'R %.0f 1' 100000 140000; } >scan
	assert "$(gain '--readahead 128K' scan hot) > 2048 * 99 / 100"
	assert_fails 'bad --readahead' sacache-sim --readahead auto run
	assert_fails 'does not read ahead' sacache-sim --readahead 128K -p arc run
}

test_outputs_agree() {
	local run=(sacache-sim -g zipf -n 20000 --span 64M -s '1M..3M,100p' -p 'LRU,arc') percent

	"${run[@]}" -o json >results
	assert_eq "$(jq -c '[.references, (.results | map(.pages) | unique)]' results)" \
		'[20000,[100,256,512,768]]'
	assert_eq "$("${run[@]}" -o csv | tail -n +2 | cut -d, -f1,3,5)" \
		"$(jq -r '.results[] | "\(.policy),\(.pages),\(.hits)"' results)"
	percent=$(jq '.results[1].hits / 200' results)
	assert_match "$("${run[@]}" --plot plot.svg --title "it's mine")" "1M +256 .* ${percent:0:3}"
	assert_match "$(<plot.svg)" "<svg.*>arc<"
	assert_match "$(<plot.svg)" "it's mine"
}

test_progress_and_streaming() {
	sacache-sim -g uniform -n 3000000 --dump >trace
	sacache-sim --progress -s 1M trace 2>progress >/dev/null
	assert_match "$(<progress)" 'million references, [0-9]+%'
	# Three million references would need more than this limit, were they kept.
	assert_match "$(ulimit -d 12000 && sacache-sim -s 1M trace)" 'over 3000000 '
}
