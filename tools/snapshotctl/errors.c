// SPDX-License-Identifier: GPL-2.0-only
/* What went wrong with the tree or an object, and what to do about it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "snapshotctl.h"

/* With which DKMS signs modules. */
#define DEBIAN_KEY	"/var/lib/dkms/mok.pub"
#define UBUNTU_KEY	"/var/lib/shim-signed/mok/MOK.der"

const char *explain(int error)
{
	switch (error) {
	case ENOENT:
		return "no such object; 'snapshotctl list' names those that exist";
	case EACCES:
	case EPERM:
		return "permission denied; run this as root, for example with sudo";
	case ENODEV:
		return "the object was destroyed, or its module unloaded, while it was in use";
	case EBUSY:
		return "its engine has one view, and a kernel client holds it; try again later";
	case EOVERFLOW:
		return "its limited-use engine is spent; its owner must create it again";
	case EAGAIN:
		return "its engine is not wait-free, and the scan gave up; try again";
	case ESTALE:
		return "other users of its files kept displacing this one; try again";
	case ERESTART:
		return "it kept being created again while it was read; try again";
	case EPROTO:
		return "its files are in an unknown format; use the snapshotctl of this module";
	default:
		return strerror(error);
	}
}

static bool only_signed_modules_load(void)
{
	char *enforce = content_of(text_of(SYSTEM "/sys/module/module/parameters/sig_enforce"));
	char *lockdown = content_of(text_of(SYSTEM "/sys/kernel/security/lockdown"));
	bool only = (enforce && *enforce == 'Y') || (lockdown && !strstr(lockdown, "[none]"));

	free(enforce);
	free(lockdown);
	return only;
}

/* modprobe's own words for a refused signature name neither the cause nor the cure. */
char *how_to_load(const char *problem, const char *module)
{
	if (!only_signed_modules_load())
		return text_of("%s; run 'sudo modprobe %s'", problem, module);
	return text_of("%s; run 'sudo modprobe %s'. %s: run 'sudo mokutil --import %s', and reboot",
		       problem, module,
		       "This kernel loads only signed modules. If that fails with 'Key was rejected' or 'Operation not permitted', it has refused the module's signature",
		       access(SYSTEM UBUNTU_KEY, F_OK) ? DEBIAN_KEY : UBUNTU_KEY);
}

/* @wanted are the objects that were named. The block observer brings the rest with it. */
int tree_failed(int error, const struct names *wanted)
{
	const char *module = "snapshot";
	char *problem, *message;

	if (error != ENOENT)
		return complain("%s: %s", options.root, explain(error));
	for_each(word, wanted->at, wanted->nr) {
		if (names_a_disk(*word))
			module = "snapshot_block";
	}
	problem = text_of("the module is not loaded (no %s/objects)", options.root);
	message = how_to_load(problem, module);
	complain("%s", message);
	free(message);
	free(problem);
	return EXIT_FAILURE;
}

int object_failed(const char *name, int error)
{
	char *path = text_of("%s/objects", options.root);
	bool unloaded = error == ENOENT && access(path, F_OK);
	char *why = error == ENOENT && !unloaded ? why_missing(name) : NULL;

	if (unloaded)
		tree_failed(error, &(struct names){ (char **)&name, 1 });
	else
		complain("%s: %s", *name ? name : "an empty name", why ?: explain(error));
	free(path);
	free(why);
	return EXIT_FAILURE;
}
