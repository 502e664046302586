// SPDX-License-Identifier: GPL-2.0
#define CREATE_TRACE_POINTS
#include "trace.h"

const char sac_reason_text[][SAC_REASON_LEN] = {
	[SAC_REASON_FILLED]	= "filled",
	[SAC_REASON_COMING]	= "coming",
	[SAC_REASON_FENCED]	= "fenced",
	[SAC_REASON_NO_FRAME]	= "no_frame",
	[SAC_REASON_PARTIAL]	= "partial",
	[SAC_REASON_MODE]	= "mode",
	[SAC_REASON_STREAM]	= "stream",
	[SAC_REASON_NO_REUSE]	= "no_reuse",
};

const char sac_move_text[][SAC_REASON_LEN] = {
	[SAC_MOVE_SIZE]		= "size",
	[SAC_MOVE_MIN_SIZE]	= "min_size",
	[SAC_MOVE_TOTAL_SIZE]	= "total_size",
	[SAC_MOVE_FREE]		= "free",
	[SAC_MOVE_EARNED]	= "earned",
	[SAC_MOVE_PROGRAMS]	= "programs",
	[SAC_MOVE_PAGE_CACHE]	= "page_cache",
	[SAC_MOVE_OTHER_CACHE]	= "other_cache",
	[SAC_MOVE_DROP_CACHES]	= "drop_caches",
	[SAC_MOVE_HIBERNATION]	= "hibernation",
};
