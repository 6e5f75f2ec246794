/* The subcommands. Each gets its own name as argv[0], and returns the exit status. */
#pragma once

int attach_command(int argc, char **argv);
int compare_command(int argc, char **argv);
int list_command(int argc, char **argv);
int report_command(int argc, char **argv);
int run_command(int argc, char **argv);
int save_command(int argc, char **argv);
int top_command(int argc, char **argv);
