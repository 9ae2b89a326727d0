// SPDX-License-Identifier: GPL-2.0-only
/* The engines that objects can name. The first to register is the default. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/async.h>
#include <linux/err.h>
#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/string.h>

#include "object.h"

/* Raw, because readers of sysfs take it, and one that gets no CPU time must not hold it. */
static DEFINE_RAW_SPINLOCK(engines_lock);
static LIST_HEAD(engines);

static struct snapshot_engine *find(const char *name)
{
	struct snapshot_engine *engine;

	lockdep_assert_held(&engines_lock);
	list_for_each_entry(engine, &engines, list) {
		if (!strcmp(engine->name, name))
			return engine;
	}
	return NULL;
}

/**
 * snapshot_engine_register() - offer an engine to objects
 * @engine: the engine, which must stay as it is until it is unregistered
 *
 * Return: 0; -EINVAL if it is incomplete; or -EEXIST if its name is taken.
 */
int snapshot_engine_register(struct snapshot_engine *engine)
{
	int err = 0;

	if (snapshot_name_fault(engine->name) || !engine->init || !engine->update ||
	    !engine->scan || !engine->max_slots || !engine->max_seats || !engine->update_cost ||
	    !engine->scan_cost) {
		pr_err("an engine lacks a valid name, an operation, a limit or a cost\n");
		return -EINVAL;
	}

	raw_spin_lock(&engines_lock);
	if (find(engine->name))
		err = -EEXIST;
	else
		list_add_tail(&engine->list, &engines);
	raw_spin_unlock(&engines_lock);
	if (err)
		pr_err("there is already an engine named %s\n", engine->name);
	return err;
}
EXPORT_SYMBOL_GPL(snapshot_engine_register);

/**
 * snapshot_engine_unregister() - withdraw an engine
 * @engine: a registered engine that no object uses, as on its module's exit
 */
void snapshot_engine_unregister(struct snapshot_engine *engine)
{
	raw_spin_lock(&engines_lock);
	list_del(&engine->list);
	raw_spin_unlock(&engines_lock);
}
EXPORT_SYMBOL_GPL(snapshot_engine_unregister);

static const struct snapshot_engine *get_registered(const char *name)
{
	struct snapshot_engine *engine;

	raw_spin_lock(&engines_lock);
	engine = find(name);
	if (engine && !try_module_get(engine->owner))
		engine = NULL;
	raw_spin_unlock(&engines_lock);
	return engine;
}

bool snapshot_engine_is_registered(const char *name)
{
	const struct snapshot_engine *engine = get_registered(name);

	snapshot_engine_put(engine);
	return engine;
}

/**
 * snapshot_engine_get() - find an engine, loading its module if need be
 * @name: its name; NULL for the default
 *
 * An asynchronous probe cannot wait for a module, because loading one waits for
 * all such probes. There the loading is only started. A driver avoids that with
 * ``MODULE_SOFTDEP("pre: snapshot_algo_<name>")``.
 *
 * Context: May sleep.
 * Return: the engine, pinned until snapshot_engine_put(); ERR_PTR(-ENOENT); or in
 * an asynchronous probe, ERR_PTR(-EPROBE_DEFER) if it is not registered yet.
 */
const struct snapshot_engine *snapshot_engine_get(const char *name)
{
	const struct snapshot_engine *engine;
	const char *fault;

	might_sleep();
	if (!name)
		return snapshot_engine_get_nth(0) ?: ERR_PTR(-ENOENT);

	fault = snapshot_name_fault(name);
	if (fault) {
		pr_err("no such engine: its name %s\n", fault);
		return ERR_PTR(-ENOENT);
	}

	engine = get_registered(name);
	if (!engine && current_is_async()) {
		request_module_nowait("snapshot_algo_%s", name);
		pr_notice("engine %s is not loaded, and an asynchronous probe cannot wait for it\n",
			  name);
		return ERR_PTR(-EPROBE_DEFER);
	}
	if (!engine) {
		request_module("snapshot_algo_%s", name);
		engine = get_registered(name);
	}
	if (!engine)
		pr_err("no such engine: %s is not registered, and no module provides it\n", name);
	return engine ?: ERR_PTR(-ENOENT);
}
EXPORT_SYMBOL_GPL(snapshot_engine_get);

/**
 * snapshot_engine_get_nth() - walk the registered engines
 * @n: which, counting from 0; the first is the default
 *
 * Context: May sleep.
 * Return: the engine, pinned until snapshot_engine_put(); or NULL past the last.
 */
const struct snapshot_engine *snapshot_engine_get_nth(unsigned int n)
{
	struct snapshot_engine *engine, *found = NULL;

	might_sleep();
	raw_spin_lock(&engines_lock);
	list_for_each_entry(engine, &engines, list) {
		if (n) {
			n--;
		} else if (try_module_get(engine->owner)) {
			found = engine;
			break;
		}
	}
	raw_spin_unlock(&engines_lock);
	return found;
}
EXPORT_SYMBOL_GPL(snapshot_engine_get_nth);

/* It pins no module, so @fn runs under the lock, and must not sleep. */
void snapshot_visit_engines(void (*fn)(const struct snapshot_engine *engine, void *arg), void *arg)
{
	struct snapshot_engine *engine;

	raw_spin_lock(&engines_lock);
	list_for_each_entry(engine, &engines, list)
		fn(engine, arg);
	raw_spin_unlock(&engines_lock);
}

/**
 * snapshot_engine_put() - let an engine's module be unloaded
 * @engine: what a get returned; NULL and error pointers are ignored
 */
void snapshot_engine_put(const struct snapshot_engine *engine)
{
	if (!IS_ERR_OR_NULL(engine))
		module_put(engine->owner);
}
EXPORT_SYMBOL_GPL(snapshot_engine_put);
