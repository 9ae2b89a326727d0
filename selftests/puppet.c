// SPDX-License-Identifier: GPL-2.0-only
/*
 * A client that does what a test writes to /sys/kernel/debug/snapshot_puppet.
 * The write fails with the errno of the call that it made.
 *
 *   create [name=N] [algo=A] [flags=F] [limit=L] [width=W | fields=N[:KIND],...]
 *   destroy
 *   add task|irq|nmi FIELD DELTA...	one update, on the writer's CPU
 *   set task|irq|nmi VALUE		replace the row; field i gets VALUE + i
 *   view				allocate a view, scan it and keep it
 *   unview				free the views
 *   busy				keep updating from every CPU
 *
 * Objects stack up, and commands go to the newest. A busy object counts starts
 * and finishes in fields 0 and 1, and keeps the rest of each row equal.
 */
#include <linux/debugfs.h>
#include <linux/irq_work.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/snapshot.h>
#include <linux/string.h>

#include "common/nmi.h"

#define MAX_OBJECTS	4
#define MAX_VIEWS	256
#define MAX_WIDTH	(SNAPSHOT_MAX_FIELDS + 1)

/* Guards all below. */
static DEFINE_MUTEX(puppet_lock);
static struct snapshot *objects[MAX_OBJECTS];
static unsigned int widths[MAX_OBJECTS], nr_objects;
static struct snapshot_view *views[MAX_VIEWS];
static unsigned int nr_views;
static struct snapshot_field fields[MAX_WIDTH];
static char field_names[MAX_WIDTH][12];

/* The next update: @nr_deltas deltas, or @values if there are none. */
static struct snapshot_delta deltas[8];
static unsigned int nr_deltas;
static u64 values[MAX_WIDTH];

static DEFINE_PER_CPU(struct task_struct *, busy_task);
static struct snapshot_delta busy_deltas[MAX_WIDTH];
static unsigned int nr_busy_deltas;

/* Any greater value is 1 + the CPU that started the request in flight. */
enum { BATON_HELD = -1, BATON_IDLE };
static atomic_t baton;

static struct snapshot *newest(void)
{
	return objects[nr_objects - 1];
}

static int list_fields(struct snapshot_config *config, char *list)
{
	char *kind;
	int value;

	while (config->nr_fields < MAX_WIDTH && (kind = strsep(&list, ","))) {
		const char *name = strsep(&kind, ":");

		if (kstrtoint(kind ?: "0", 0, &value))
			return -EBADMSG;
		fields[config->nr_fields++] = (struct snapshot_field){ name, value };
	}
	return 0;
}

static int number_fields(struct snapshot_config *config, const char *width)
{
	unsigned int i;

	if (kstrtouint(width, 0, &config->nr_fields) || config->nr_fields > MAX_WIDTH)
		return -EBADMSG;
	for (i = 0; i < config->nr_fields; i++) {
		snprintf(field_names[i], sizeof(field_names[i]), "f%u", i);
		fields[i] = (struct snapshot_field){ field_names[i] };
	}
	return 0;
}

static int configure(struct snapshot_config *config, const char *key, char *value)
{
	if (!strcmp(key, "name"))
		config->name = value;
	else if (!strcmp(key, "algo"))
		config->algo = value;
	else if (!strcmp(key, "flags"))
		return kstrtouint(value, 0, &config->flags);
	else if (!strcmp(key, "limit"))
		return kstrtouint(value, 0, &config->limit);
	else if (!strcmp(key, "width"))
		return number_fields(config, value);
	else if (!strcmp(key, "fields"))
		return list_fields(config, value);
	else
		return -EBADMSG;
	return 0;
}

static int create(char *words)
{
	struct snapshot_config config = { .fields = fields };
	struct snapshot *s;
	char *value;

	if (nr_objects == MAX_OBJECTS)
		return -EBADMSG;
	while ((value = strsep(&words, " "))) {
		const char *key = strsep(&value, "=");

		if (*key && (!value || configure(&config, key, value)))
			return -EBADMSG;
	}

	s = snapshot_create(&config);
	if (IS_ERR(s))
		return PTR_ERR(s);
	widths[nr_objects] = config.nr_fields;
	objects[nr_objects++] = s;
	return 0;
}

static void update(void)
{
	if (nr_deltas == 1)
		snapshot_add(newest(), deltas[0].field, deltas[0].delta);
	else if (nr_deltas == 2)
		snapshot_add_many(newest(), deltas, 2);
	else if (nr_deltas)
		snapshot_add_many(newest(), deltas, nr_deltas);
	else
		snapshot_update(newest(), values);
}

static void update_in_irq(struct irq_work *work)
{
	update();
}

static int update_in(const char *context)
{
	static struct irq_work work = IRQ_WORK_INIT_HARD(update_in_irq);

	if (!strcmp(context, "task")) {
		update();
	} else if (!strcmp(context, "irq")) {
		irq_work_queue(&work);
		irq_work_sync(&work);
	} else if (!strcmp(context, "nmi") && HAVE_TEST_NMI) {
		test_nmi_send(raw_smp_processor_id());
		test_nmi_wait();
	} else {
		return -EBADMSG;
	}
	return 0;
}

static int add(char *words)
{
	const char *context = strsep(&words, " ");

	for (nr_deltas = 0; words && nr_deltas < ARRAY_SIZE(deltas); nr_deltas++) {
		if (kstrtouint(strsep(&words, " "), 0, &deltas[nr_deltas].field) || !words ||
		    kstrtos64(strsep(&words, " "), 0, &deltas[nr_deltas].delta))
			return -EBADMSG;
	}
	return nr_deltas && !words ? update_in(context) : -EBADMSG;
}

static int set(char *words)
{
	const char *context = strsep(&words, " ");
	unsigned int i;

	if (!words || kstrtou64(words, 0, &values[0]))
		return -EBADMSG;
	for (i = 1; i < MAX_WIDTH; i++)
		values[i] = values[0] + i;
	nr_deltas = 0;
	return update_in(context);
}

static int view(void)
{
	struct snapshot_view *view;

	if (nr_views == MAX_VIEWS)
		return -EBADMSG;
	view = snapshot_view_alloc(newest(), GFP_KERNEL);
	if (IS_ERR(view))
		return PTR_ERR(view);
	views[nr_views++] = view;
	return snapshot_scan(view);
}

static int unview(void)
{
	while (nr_views)
		snapshot_view_free(views[--nr_views]);
	return 0;
}

/* One request at a time, started on one CPU and finished on another. */
static void pass_baton(struct snapshot *s)
{
	int me = get_cpu() + 1, state = atomic_read(&baton);

	if (state != BATON_HELD && state != me && atomic_try_cmpxchg(&baton, &state, BATON_HELD)) {
		snapshot_add(s, state == BATON_IDLE ? 0 : 1, 1);
		/* Release: this update happens before the next. Pairs with the cmpxchg. */
		atomic_set_release(&baton, state == BATON_IDLE ? me : BATON_IDLE);
	}
	put_cpu();
}

static int keep_busy(void *s)
{
	while (!kthread_should_stop()) {
		snapshot_add_many(s, busy_deltas, nr_busy_deltas);
		pass_baton(s);
		usleep_range(200, 400);
	}
	return 0;
}

static void stop_busy(void)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		if (per_cpu(busy_task, cpu))
			kthread_stop(per_cpu(busy_task, cpu));
		per_cpu(busy_task, cpu) = NULL;
	}
}

static int busy(void)
{
	unsigned int width = widths[nr_objects - 1], cpu;

	stop_busy();
	atomic_set(&baton, BATON_IDLE);
	for (nr_busy_deltas = 0; nr_busy_deltas + 2 < width; nr_busy_deltas++)
		busy_deltas[nr_busy_deltas] = (struct snapshot_delta){ nr_busy_deltas + 2, 1 };
	for_each_online_cpu(cpu) {
		struct task_struct *task = kthread_run_on_cpu(keep_busy, newest(), cpu, "pup/%u");

		if (IS_ERR(task))
			return PTR_ERR(task);
		per_cpu(busy_task, cpu) = task;
	}
	return 0;
}

static int destroy(void)
{
	stop_busy();
	snapshot_destroy(objects[--nr_objects]);
	return 0;
}

static int obey(char *words)
{
	const char *verb = strsep(&words, " ");

	if (!strcmp(verb, "create"))
		return create(words);
	if (!strcmp(verb, "unview"))
		return unview();
	if (!nr_objects)
		return -EBADMSG;
	if (!strcmp(verb, "destroy"))
		return destroy();
	if (!strcmp(verb, "add") && words)
		return add(words);
	if (!strcmp(verb, "set") && words)
		return set(words);
	if (!strcmp(verb, "view"))
		return view();
	return strcmp(verb, "busy") ? -EBADMSG : busy();
}

static ssize_t puppet_write(struct file *file, const char __user *buf, size_t len, loff_t *off)
{
	char *line = len < PAGE_SIZE ? memdup_user_nul(buf, len) : ERR_PTR(-EBADMSG);
	int err;

	if (IS_ERR(line))
		return PTR_ERR(line);
	mutex_lock(&puppet_lock);
	err = obey(strim(line));
	mutex_unlock(&puppet_lock);
	kfree(line);
	return err ?: (ssize_t)len;
}

static const struct file_operations puppet_fops = { .owner = THIS_MODULE, .write = puppet_write };
static struct dentry *puppet_file;

static int __init puppet_init(void)
{
	int err = test_nmi_start(update);

	if (!err)
		puppet_file = debugfs_create_file(KBUILD_MODNAME, 0200, NULL, NULL, &puppet_fops);
	return err;
}
module_init(puppet_init);

static void __exit puppet_exit(void)
{
	debugfs_remove(puppet_file);
	test_nmi_stop();
	unview();
	while (nr_objects)
		destroy();
}
module_exit(puppet_exit);

MODULE_DESCRIPTION("A snapshot client that the kselftests steer");
MODULE_LICENSE("GPL");
