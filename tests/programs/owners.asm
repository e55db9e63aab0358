; Attach, detach, set and assign, while HOLDER runs on console 1. With an argument, it is its own
; child, which hands the console back past the waiting shell.
%include "check.inc"

ILLEGAL_CONSOLE   equ 19
NO_PROCESS        equ 20
NO_CONSOLE_MATCH  equ 21
NOT_OWNER         equ 32
ILLEGAL_PRINTER   equ 37
ILLEGAL_AUXILIARY equ 43

; The checks come after the calls, since a failure prints and printing waits for the console.
%macro KEEP 2+
        OS %2
        mov [%1], ax
%endmacro

%macro REFUSED 3-4                      ; name, error, call [, dx]
        OS %{3:-1}
        CHECK %1, ax, ERROR
        CHECK %1, cx, %2
%endmacro

%macro DEVICE 4                         ; prefix, a free number, a bad number, its error
        OS %1_GET
        CHECK_BYTE "the first default", al, 0
        REFUSED "a bad number", %4, %1_SET, %3
        OS %1_CATTACH
        CHECK "another's device cannot be had", ax, ERROR
        OS %1_DETACH
        OS %1_CATTACH
        CHECK "nor be detached from its owner", ax, ERROR
        OS %1_SET, %2
        CHECK "set", ax, 0
        OS %1_GET
        CHECK_BYTE "the new default", al, %2
        OS %1_CATTACH
        CHECK "a free device can be had", ax, 0
        OS %1_CATTACH
        CHECK "and had again", ax, 0
        OS %1_DETACH
        CHECK "detach", ax, 0
        OS %1_SET, 0
%endmacro

        PROGRAM
        cmp byte [BASE_TAIL], 0
        jne child

        REFUSED "console 4 needs a terminal", ILLEGAL_CONSOLE, C_SET, 4
        OS C_CATTACH
        CHECK "its own console", ax, 0
        KEEP first, C_SET, 1
        KEEP second, C_GET
        KEEP third, C_CATTACH
        KEEP fourth, C_STAT
        OS C_SET, 0
        CHECK "C_SET", [first], 0
        CHECK_BYTE "C_GET", [second], 1
        CHECK "another's console", [third], ERROR
        CHECK_BYTE "has no keys for us", [fourth], 0

        REFUSED "assigning no console", ILLEGAL_CONSOLE, C_ASSIGN, no_console
        REFUSED "assigning to nobody", NO_PROCESS, C_ASSIGN, to_nobody
        REFUSED "assigning across consoles", NO_CONSOLE_MATCH, C_ASSIGN, to_stranger
        REFUSED "assigning another's", NOT_OWNER, C_ASSIGN, not_ours

        OS P_PRIORITY, 199              ; ahead of the child, behind the shell
        OS P_CLI, command
        KEEP first, C_CATTACH
        OS C_ATTACH
        CHECK "the child had the console", [first], ERROR

        DEVICE L, 2, 3, ILLEGAL_PRINTER
        DEVICE A, 3, 4, ILLEGAL_AUXILIARY
        SAY "waiting"
        OS L_ATTACH
        OS A_ATTACH
        OS L_CATTACH
        CHECK "the printer came to us", ax, 0
        OS A_CATTACH
        CHECK "and the auxiliary device", ax, 0
        DONE

child:  OS P_PDADR
        mov bx, ax
        mov ax, [es:bx + 1eh]           ; the parent
        mov [to_parent + 2], ax
        OS C_ASSIGN, to_parent
        OS P_TERMCPM, 0

%macro ACB 3
        db %1, %2, 0, 0, %3
%endmacro
no_console  ACB 9, 0, "HOLDER  "
to_nobody   ACB 0, 0, "NOBODY  "
to_stranger ACB 0, 0ffh, "HOLDER  "
not_ours    ACB 1, 0, "OWNERS  "
to_parent   ACB 0, 0ffh, "        "
command db 0, "OWNERS CHILD", 0
first   dw 0
second  dw 0
third   dw 0
fourth  dw 0
        END_PROGRAM
