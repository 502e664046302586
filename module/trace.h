/* SPDX-License-Identifier: GPL-2.0 */
/* The tracepoints. Documentation/tracing.md says what each field means. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM sacache

#ifndef SACACHE_REASON_H
#define SACACHE_REASON_H

#include "policy/admit.h"

/* Events carry text, and not a number for __print_symbolic(), so that bpftrace prints it too. */
#define SAC_REASON_LEN 12

extern const char sac_reason_text[][SAC_REASON_LEN];

/* Why a cache gained or lost frames. Documentation/memory.md explains each. */
enum sac_move {
	SAC_MOVE_SIZE,
	SAC_MOVE_MIN_SIZE,
	SAC_MOVE_TOTAL_SIZE,
	SAC_MOVE_FREE,
	SAC_MOVE_EARNED,
	SAC_MOVE_PROGRAMS,
	SAC_MOVE_PAGE_CACHE,
	SAC_MOVE_OTHER_CACHE,
	SAC_MOVE_DROP_CACHES,
	SAC_MOVE_HIBERNATION,
};

extern const char sac_move_text[][SAC_REASON_LEN];

#endif /* SACACHE_REASON_H */

#if !defined(SACACHE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define SACACHE_TRACE_H

#include <linux/blkdev.h>
#include <linux/tracepoint.h>

TRACE_EVENT(sacache_hit,
	    TP_PROTO(const char *cache, u64 page, bool write),
	    TP_ARGS(cache, page, write),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(u64, page)
			     __field(bool, write)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->page = page;
			   __entry->write = write;),
	    TP_printk("cache=%s page=%llu write=%d", __entry->cache, __entry->page,
		      __entry->write));

TRACE_EVENT(sacache_miss,
	    TP_PROTO(const char *cache, u64 page, bool write, enum sac_reason reason),
	    TP_ARGS(cache, page, write, reason),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(u64, page)
			     __field(bool, write)
			     __array(char, reason, SAC_REASON_LEN)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->page = page;
			   __entry->write = write;
			   memcpy(__entry->reason, sac_reason_text[reason], SAC_REASON_LEN);),
	    TP_printk("cache=%s page=%llu write=%d reason=%s", __entry->cache, __entry->page,
		      __entry->write, __entry->reason));

TRACE_EVENT(sacache_bypass,
	    TP_PROTO(const char *cache, u64 page, u32 pages, bool write, enum sac_reason reason),
	    TP_ARGS(cache, page, pages, write, reason),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(u64, page)
			     __field(u32, pages)
			     __field(bool, write)
			     __array(char, reason, SAC_REASON_LEN)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->page = page;
			   __entry->pages = pages;
			   __entry->write = write;
			   memcpy(__entry->reason, sac_reason_text[reason], SAC_REASON_LEN);),
	    TP_printk("cache=%s page=%llu pages=%u write=%d reason=%s", __entry->cache,
		      __entry->page, __entry->pages, __entry->write, __entry->reason));

TRACE_EVENT(sacache_eviction,
	    TP_PROTO(const char *cache, u64 page, u64 for_page),
	    TP_ARGS(cache, page, for_page),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(u64, page)
			     __field(u64, for_page)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->page = page;
			   __entry->for_page = for_page;),
	    TP_printk("cache=%s page=%llu for_page=%llu", __entry->cache, __entry->page,
		      __entry->for_page));

TRACE_EVENT(sacache_writeback,
	    TP_PROTO(const char *cache, u64 page, u32 pages, bool awaited),
	    TP_ARGS(cache, page, pages, awaited),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(u64, page)
			     __field(u32, pages)
			     __field(bool, awaited)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->page = page;
			   __entry->pages = pages;
			   __entry->awaited = awaited;),
	    TP_printk("cache=%s page=%llu pages=%u awaited=%d", __entry->cache, __entry->page,
		      __entry->pages, __entry->awaited));

TRACE_EVENT(sacache_flush,
	    TP_PROTO(const char *cache, bool writeback),
	    TP_ARGS(cache, writeback),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(bool, writeback)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->writeback = writeback;),
	    TP_printk("cache=%s writeback=%d", __entry->cache, __entry->writeback));

TRACE_EVENT(sacache_ring_message,
	    TP_PROTO(u32 to_cpu, u32 requests, bool posted),
	    TP_ARGS(to_cpu, requests, posted),
	    TP_STRUCT__entry(__field(u32, to_cpu)
			     __field(u32, requests)
			     __field(bool, posted)),
	    TP_fast_assign(__entry->to_cpu = to_cpu;
			   __entry->requests = requests;
			   __entry->posted = posted;),
	    TP_printk("to_cpu=%u requests=%u posted=%d", __entry->to_cpu, __entry->requests,
		      __entry->posted));

TRACE_EVENT(sacache_resize_step,
	    TP_PROTO(const char *cache, int node, u32 sets, u32 done, u32 target),
	    TP_ARGS(cache, node, sets, done, target),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(int, node)
			     __field(u32, sets)
			     __field(u32, done)
			     __field(u32, target)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->node = node;
			   __entry->sets = sets;
			   __entry->done = done;
			   __entry->target = target;),
	    TP_printk("cache=%s node=%d sets=%u done=%u target=%u", __entry->cache, __entry->node,
		      __entry->sets, __entry->done, __entry->target));

DECLARE_EVENT_CLASS(sacache_frames,
		    TP_PROTO(const char *cache, int node, u64 pages, u64 allocated),
		    TP_ARGS(cache, node, pages, allocated),
		    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
				     __field(int, node)
				     __field(u64, pages)
				     __field(u64, allocated)),
		    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
				   __entry->node = node;
				   __entry->pages = pages;
				   __entry->allocated = allocated;),
		    TP_printk("cache=%s node=%d pages=%llu allocated=%llu", __entry->cache,
			      __entry->node, __entry->pages, __entry->allocated));

DEFINE_EVENT(sacache_frames, sacache_reclaim,
	     TP_PROTO(const char *cache, int node, u64 pages, u64 allocated),
	     TP_ARGS(cache, node, pages, allocated));

DEFINE_EVENT(sacache_frames, sacache_regrow,
	     TP_PROTO(const char *cache, int node, u64 pages, u64 allocated),
	     TP_ARGS(cache, node, pages, allocated));

TRACE_EVENT(sacache_move,
	    TP_PROTO(const char *cache, int node, s64 pages, u64 allocated, enum sac_move reason),
	    TP_ARGS(cache, node, pages, allocated, reason),
	    TP_STRUCT__entry(__array(char, cache, DISK_NAME_LEN)
			     __field(int, node)
			     __field(s64, pages)
			     __field(u64, allocated)
			     __array(char, reason, SAC_REASON_LEN)),
	    TP_fast_assign(memcpy(__entry->cache, cache, DISK_NAME_LEN);
			   __entry->node = node;
			   __entry->pages = pages;
			   __entry->allocated = allocated;
			   memcpy(__entry->reason, sac_move_text[reason], SAC_REASON_LEN);),
	    TP_printk("cache=%s node=%d pages=%lld allocated=%llu reason=%s", __entry->cache,
		      __entry->node, __entry->pages, __entry->allocated, __entry->reason));

#endif /* SACACHE_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
