/* Directories, and files in them. */

#include <stdio.h>
#include <string.h>

static char found[43], path[80];
static int ax, bx, cx, dx, si, di;

/* INT 21h. Gives 0, or the error. */
static int dos21()
{
#asm
    push si
    push di
    push ds
    pop es
    mov ax, [_ax]
    mov bx, [_bx]
    mov cx, [_cx]
    mov dx, [_dx]
    mov si, [_si]
    mov di, [_di]
    int 0x21
    jc failed
    mov [_ax], ax
    xor ax, ax
failed:
    pop di
    pop si
#endasm
}

static int on(int function, char *name, int attributes)
{
    ax = function;
    dx = (int)name;
    cx = attributes;
    return dos21();
}

static void say(char *what, int function, char *name)
{
    printf("%s %s: %d\n", what, name, on(function, name, 0));
}

static void where()
{
    si = (int)path;
    on(0x4700, 0, 0);
    printf("in \\%s\n", path);
}

/* Systems list in different orders. */
static void count(char *pattern, int attributes)
{
    int files = 0, letters = 0, error;
    on(0x1a00, found, 0);
    for (error = on(0x4e00, pattern, attributes); !error; error = on(0x4f00, 0, 0)) {
        files++;
        letters += strlen(found + 30);
    }
    printf("%s %x: %d names, %d letters, then %d\n", pattern, attributes, files, letters, error);
}

int main()
{
    int line;

    say("make", 0x3900, "top");
    say("make", 0x3900, "top");
    say("make", 0x3900, "top/deeper");
    say("make", 0x3900, "none\\deeper");
    say("enter", 0x3b00, "\\top\\deeper");
    where();
    say("create", 0x3c00, "..\\lines.txt");
    bx = ax;
    for (line = 0; line < 900; line++)
        on(0x4000, path, sprintf(path, "line %3d\n", line));
    on(0x3e00, 0, 0);
    say("enter", 0x3b00, "..");
    say("enter", 0x3b00, "lines.txt");
    where();
    count("*.*", 0);
    count("*.*", 0x10);
    count("deeper\\*.txt", 0);
    count("none\\*.*", 0);
    say("remove", 0x3a00, "\\top\\none");
    say("open", 0x3d00, "deeper");
    say("open", 0x3d00, "deeper\\nul");
    say("open", 0x3d00, "none\\nul");
    di = (int)"deeper\\moved.txt";
    say("move", 0x5600, "lines.txt");

    say("open", 0x3d00, "\\top\\deeper\\moved.txt");
    bx = ax;
    on(0x4200, (char *)4500, 0);
    on(0x3f00, path, 9);
    printf("%.9s", path);
    on(0x3e00, 0, 0);

    say("enter", 0x3b00, "\\");
    where();
    say("remove", 0x3a00, "top\\deeper");
    say("delete", 0x4100, "top\\deeper\\moved.txt");
    say("remove", 0x3a00, "top\\deeper");
    say("remove", 0x3a00, "top");
    return 0;
}
