# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Bash completion for snapshotctl. Names may hold any punctuation, so they never
# go through "compgen -W", which would expand them.

# Offer those of the arguments that start with $cur, or with its last item.
_snapshotctl_offer()
{
	local word quoted

	for word; do
		printf -v quoted %q "$word"
		[[ $quoted != "$cur"* && $word != "$cur"* ]] || COMPREPLY+=("$quoted")
		[[ $cur != *,* || $word != "${cur##*,}"* ]] || COMPREPLY+=("${cur%,*},$quoted")
	done
}

_snapshotctl_fields()
{
	local name role histogram

	while read -r name _ role histogram _; do
		[[ $role && $role != count ]] || _snapshotctl_offer "${histogram:-$name}"
	done < <(sort -u "$root"/objects/*/fields 2>/dev/null)
}

_snapshotctl_objects()
{
	local path name

	for path in "$root"/objects/{,.[!.],..?}*; do
		[[ -d $path ]] || continue
		name=${path##*/}
		_snapshotctl_offer "$name"
		[[ $name != block-* || -z $cur ]] || _snapshotctl_offer {,/dev/}"${name#block-}"
	done
}

_snapshotctl()
{
	local cur=$2 root=/sys/kernel/snapshot words=() options=1 option='' word i

	COMPREPLY=()
	for ((i = 1; i < COMP_CWORD; i++)); do
		word=${COMP_WORDS[i]}
		if [[ $option ]]; then
			[[ $word != = ]] || continue
			[[ $option != -r && $option != --root ]] || root=$word
			option=
			continue
		fi
		case $options$word in
		1--) options=0 ;;
		1-[oinflar] | 1--output | 1--interval | 1--count | 1--field | 1--listen | 1--all | 1--root)
			option=$word
			;;
		1-?*) ;;
		*) words+=("$word") ;;
		esac
	done

	case $option:$options$cur:${#words[@]}:${words[0]-} in
	-[oar]:* | --output:* | --all:* | --root:*) compopt -o default ;;
	-f:* | --field:*) _snapshotctl_fields ;;
	-*) ;;
	:1-*)
		_snapshotctl_offer --per-cpu --json --prometheus --output --interval --count \
			--field --listen --all --root --help --version
		[[ ${words[0]-} != disks ]] || _snapshotctl_offer -x -z
		;;
	*:0: | *:1:help)
		_snapshotctl_offer disks list show watch export serve save restore help version
		;;
	*:2:save | *:2:restore) compopt -o default ;;
	*:disks | *:list | *:ls | *:show | *:watch | *:export | *:serve | *:1:save | *:1:restore)
		_snapshotctl_objects
		;;
	esac
}

complete -F _snapshotctl snapshotctl
