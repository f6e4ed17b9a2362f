/* A Windows program that has Wine run the MinGW tool TOOL of this machine, and waits for it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

typedef LONG(WINAPI *Spawn)(char **, int);

/* Z:\a\b becomes /a/b, also after an option such as -I. */
static char *native(char *word) {
  for (char *at = word; *at; at++) {
    if (at[0] == 'Z' && at[1] == ':') memmove(at, at + 2, strlen(at + 2) + 1);
    if (*at == '\\') *at = '/';
  }
  return word;
}

/* Wine's pipes do not reach a program of this machine, so its output goes through files. */
static void replay(const char *stem, const char *ending, FILE *stream) {
  char path[MAX_PATH];
  snprintf(path, sizeof path, "Z:%s.%s", stem, ending);
  FILE *file = fopen(path, "rb");
  if (!file) return;
  for (int byte; (byte = getc(file)) != EOF;) putc(byte, stream);
  fclose(file);
  remove(path);
}

int main(int count, char **given) {
  char stem[MAX_PATH];
  snprintf(stem, sizeof stem, "%s/%lu", SCRATCH, GetCurrentProcessId());
  char **words = calloc(count + 5, sizeof *words);
  words[0] = "/bin/sh";
  words[1] = "-c";
  words[2] = "PATH=/usr/bin:/bin exec " TOOL " \"$@\" >\"$0.out\" 2>\"$0.err\"";
  words[3] = stem;
  for (int index = 1; index < count; index++) words[index + 3] = native(given[index]);
  LONG status = ((Spawn)GetProcAddress(GetModuleHandleA("ntdll"), "__wine_unix_spawnvp"))(words, TRUE);
  replay(stem, "out", stdout);
  replay(stem, "err", stderr);
  return status;
}
