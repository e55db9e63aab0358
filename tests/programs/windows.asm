; The XIOS window functions, by far call or, with ESCAPES defined, by ESC !. It runs on console 0
; and waits for a key wherever the test is to look at the display.
%include "check.inc"

IO_SWITCH         equ 07h
IO_STATLINE       equ 08h
WW_POINTER        equ 10h
WW_KEY            equ 11h
WW_STATLINE       equ 12h
WW_IM_HERE        equ 13h
WW_NEW_WINDOW     equ 14h
WW_CURSOR_VIEW    equ 15h
WW_WRAP_COLUMN    equ 16h
WW_FULL_WINDOW    equ 17h
WW_SWITCH_DISPLAY equ 18h

SYSDAT_XIOS equ 28h
PD_UDA      equ 10h
; The virtual console structure, and the window data block.
VS_CURSOR    equ 0
VS_TOP_LEFT  equ 2
VS_BOT_RIGHT equ 4
VS_OLD_T_L   equ 6
VS_CRT_SIZE  equ 10
VS_VIEW      equ 14
VS_ROWS      equ 16
VS_COLS      equ 18
VS_VC_SEG    equ 22
VS_CRT_SEG   equ 24
VS_TRACK     equ 30
VS_WIDTH     equ 31
VS_NUMBER    equ 32
VS_BIT       equ 33
WW_STATE     equ 0
WW_NVC       equ 1
WW_FRONT     equ 5

%define AT(row, column) ((row) << 8 | (column))

%macro XIOS 5                           ; how, AL, BX, CX, DX
        mov ax, %2
        mov bx, %3
        mov cx, %4
        mov dx, %5
        call %1
%endmacro

%ifdef ESCAPES
  %define either by_escape
%else
  %define either by_call
%endif

%macro SHOW 0
        XIOS by_call, WW_KEY, 0, 0, 0
        CHECK "WW_KEY waits for a key", ax, " "
%endmacro

        PROGRAM
        OS P_PDADR
        mov ax, [es:bx + PD_UDA]
        mov [uda], ax
        OS S_SYSDAT
        mov [system_data], es
        XIOS by_call, WW_POINTER, 0, 0, 2
        mov es, [system_data]
        CHECK_BYTE "vs_number", [es:bx + VS_NUMBER], 2
        CHECK_BYTE "vs_bit", [es:bx + VS_BIT], 4
        XIOS by_call, WW_POINTER, 0, 0, 0ffh
        mov di, ax
        mov es, [system_data]
        CHECK_BYTE "nvc", [es:di + WW_NVC], 4
        CHECK_BYTE "the front window", [es:di + WW_FRONT], 0
        XIOS by_call, WW_POINTER, 0, 0, 0
        mov si, ax
        mov es, [system_data]
        CHECK "vs_crt_size", [es:si + VS_CRT_SIZE], AT(24, 80)
        CHECK "vs_crt_seg", [es:si + VS_CRT_SEG], 0b800h
        XIOS by_call, WW_KEY, 0, 0feh, 0
        CHECK_BYTE "WW_KEY has no key", al, 0
        XIOS by_call, WW_KEY, 0, 0ffh, 0
        CHECK_BYTE "and gives none", al, 0

        ; Drawing into the buffer, by the manual's steps.
        SAY 27, "Econsole"
        XIOS either, IO_SWITCH, 0, 0, 0
        mov es, [system_data]
        mov es, [es:si + VS_VC_SEG]
        CHECK_BYTE "IO_SWITCH brings the buffer up to date", [es:0], "c"
        mov word [es:14], 0700h | "!"
        XIOS either, WW_NEW_WINDOW, AT(23, 79), AT(0, 0), 0
        XIOS by_call, WW_KEY, 0, 0, 0
        CHECK "F1 is a special key", ax, 0ff3bh

        XIOS either, WW_NEW_WINDOW, AT(9, 29), AT(5, 10), 0
        XIOS either, WW_NEW_WINDOW, AT(24, 29), AT(5, 10), 0    ; off the screen
        XIOS either, WW_NEW_WINDOW, AT(4, 29), AT(5, 10), 0     ; upside down
        XIOS either, WW_NEW_WINDOW, AT(9, 29), AT(5, 10), 200   ; no such console
        mov es, [system_data]
        CHECK "vs_top_left", [es:si + VS_TOP_LEFT], AT(5, 10)
        CHECK "vs_bot_right", [es:si + VS_BOT_RIGHT], AT(9, 29)
        CHECK "vs_rows", [es:si + VS_ROWS], 5
        CHECK "vs_cols", [es:si + VS_COLS], 20
        XIOS either, WW_WRAP_COLUMN, 0, 20, 0
        SAY CRLF, "abcdefghijklmnopqrstuvwxyz"
        mov es, [system_data]
        CHECK_BYTE "vs_width", [es:si + VS_WIDTH], 20
        CHECK "vs_cursor", [es:si + VS_CURSOR], AT(2, 6)
        SHOW

        XIOS either, WW_CURSOR_VIEW, 0, AT(1, 3), 0
        mov es, [system_data]
        CHECK "vs_view_point", [es:si + VS_VIEW], AT(1, 3)
        CHECK_BYTE "vs_cur_track", [es:si + VS_TRACK], 0
        XIOS either, IO_STATLINE, 0, plain_status, ds
        SHOW

        XIOS either, WW_CURSOR_VIEW, 0, AT(0, 0), 100h
        SAY 27, "Y", 32 + 20, 32, "far down"
        XIOS either, WW_STATLINE, 0, ds, coloured_status
        SHOW

        XIOS either, WW_NEW_WINDOW, AT(12, 39), AT(7, 20), 1
        XIOS either, IO_SWITCH, 0, 0, 1                         ; the keyboard stays ours
        mov es, [system_data]
        CHECK_BYTE "IO_SWITCH raises", [es:di + WW_FRONT], 1
        SHOW

        XIOS either, WW_IM_HERE, 0, 2, 2                        ; an active manager has the keys
        mov es, [system_data]
        CHECK_BYTE "ww_im_here", [es:di + WW_STATE], 2
        CHECK_BYTE "WW_IM_HERE switches", [es:di + WW_FRONT], 2
        SHOW
        XIOS either, WW_IM_HERE, 0, 3, 0
        mov es, [system_data]
        CHECK_BYTE "state 3 only switches", [es:di + WW_STATE], 2
        XIOS either, WW_IM_HERE, 0, 0, 0ffh
        mov es, [system_data]
        CHECK_BYTE "FFh switches nothing", [es:di + WW_FRONT], 0
        CHECK_BYTE "the manager has gone", [es:di + WW_STATE], 0

        XIOS either, WW_SWITCH_DISPLAY, 0, 1, 0
        mov es, [system_data]
        CHECK "the colour display", [es:si + VS_CRT_SEG], 0b800h
        XIOS either, WW_FULL_WINDOW, 0, 0, 0
        mov es, [system_data]
        CHECK "full", [es:si + VS_BOT_RIGHT], AT(23, 79)
        CHECK "vs_old_t_l", [es:si + VS_OLD_T_L], AT(5, 10)
        XIOS either, WW_FULL_WINDOW, 0, 0, 0
        mov es, [system_data]
        CHECK "and back", [es:si + VS_BOT_RIGHT], AT(9, 29)
        XIOS either, WW_FULL_WINDOW, 0, 0, 0
        XIOS either, WW_WRAP_COLUMN, 0, 80, 0
        DONE

by_call:
        push ds
        mov es, [uda]
        mov ds, [system_data]
        call far [SYSDAT_XIOS]
        pop ds
        ret

by_escape:
        mov [sequence + 2], ax
        mov [sequence + 4], bx
        mov [sequence + 6], cx
        mov [sequence + 8], dx
        mov [block + 2], ds
        OS C_WRITEBLK, block
        ret

system_data dw 0
uda      dw 0
block    dw sequence, 0, 10
sequence db 27, "!", 0, 0, 0, 0, 0, 0, 0, 0
plain_status    times 80 db "="
coloured_status times 80 db "#", 1eh
        END_PROGRAM
