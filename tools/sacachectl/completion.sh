# SPDX-License-Identifier: GPL-2.0
# Bash completion for sacachectl.
# shellcheck shell=bash

_sacachectl_choices() {
	local command=$1 position=$2 word=$3

	case $command:$position:$word in
	:*:-*) echo --help --version ;;
	:* | help:0:*)
		echo create remove attach detach list set flush reset stats advise budget save warm \
			keep placement check start stop help ;;
	stats:*:-* | status:*:-*) echo --json --prometheus --interval --count ;;
	list:* | advise:*:-* | budget:*:-*) echo --json ;;
	remove:*:-* | detach:*:-* | warm:*:-*) echo --force ;;
	keep:*:-*) echo --config --interval ;;
	check:*:-* | start:*:-* | stop:*:-*) echo --config ;;
	check:0:* | placement:0:* | save:1:* | warm:1:* | keep:1:*) compgen -f -- "$word" ;;
	start:0:* | stop:0:*) sacachectl check 2>/dev/null | cut -sd' ' -f1 ;;
	attach:0:*) compgen -G '/dev/mapper/*' | sed 's#.*/##; /^control$/d; /^sacache-under-/d' ;;
	detach:0:*) sacachectl list 2>/dev/null | sed -n 's# */dev/mapper/.*##p' ;;
	remove:0:* | set:0:* | flush:0:* | reset:0:* | stats:0:* | status:0:* | advise:0:* | \
		save:0:* | warm:0:* | keep:0:*)
		sacachectl list 2>/dev/null | sed '1d; s/ .*//' ;;
	create:0:* | budget:* | save:* | warm:* | keep:*) ;;
	create:*:device=*) lsblk -nrpo NAME | sed 's/^/device=/' ;;
	create:*:/*) lsblk -nrpo NAME ;;
	create:*:placement=* | attach:*:placement=*) echo placement={hash,stripe} ;;
	*:mode=*) echo mode={writethrough,writeback,writearound,passthrough} ;;
	*:policy=*) echo policy={adaptive,lfu,nrlfu,lru} ;;
	*:numa=*) echo numa={rings,direct,auto} ;;
	*:probe=*) echo probe={auto,always} ;;
	create:*) echo device= ;&
	attach:*) echo placement= ;&
	set:*) echo size= min_size= mode= policy= numa= sequential_cutoff= readahead= \
		dirty_limit= dirty_age_ms= probe= ;;
	esac
}

# It splits the line itself, because COMP_WORDS is cut at each "=".
_sacachectl() {
	local line=${COMP_LINE:0:COMP_POINT} current words word previous='' given=() choices

	current=${line##* }
	read -ra words <<<"${line% *}"
	for word in "${words[@]:1}"; do
		[[ $word == -* || $previous =~ ^-(-config|-interval|-count|[cin])$ ]] || given+=("$word")
		previous=$word
	done
	case $previous in
	-c | --config) choices=$(compgen -f -- "$current") ;;
	-i | --interval | -n | --count) choices= ;;
	*) choices=$(_sacachectl_choices "${given[0]:-}" $((${#given[@]} - 1)) "$current") ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
	[[ $current != *=* || $COMP_WORDBREAKS != *=* ]] || COMPREPLY=("${COMPREPLY[@]#*=}")
	if [[ ${COMPREPLY[0]:-} == *= || -d ${COMPREPLY[0]:-} ]]; then
		compopt -o nospace 2>/dev/null || true
	fi
}

complete -F _sacachectl sacachectl
