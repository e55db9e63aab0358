; An EXE file with three segments and four relocations, one at an odd place. It prints where things
; are, relative to its prefix. As an overlay, its first word holds the relocation factor.
; LEAST and MOST are the extra paragraphs; RELOCATION moves the first relocation.

%define EXE
%ifndef LEAST
%define LEAST 0x20
%endif
%ifndef MOST
%define MOST 0x40
%endif
%ifndef RELOCATION
%define RELOCATION 0, 0
%endif
HEADER  equ 48
CODE    equ 1

        section header start=0
        db "MZ"
        dw (HEADER + 16 + code_bytes) % 512, (HEADER + 16 + code_bytes + 511) / 512, 4, HEADER / 16
        dw LEAST, MOST, CODE + (code_bytes + 15) / 16, 0x100, 0, 0, CODE, table, 0
        db 0, 0
table:  dw RELOCATION, 3, 0, data_segment, CODE, far_segment, CODE
        times HEADER - ($ - $$) db 0

        section data follows=header vstart=0
        dw 0
        db 0
        dw 0x1234
        times 16 - ($ - $$) db 0

        section code follows=data vstart=0
%include "dos.inc"

main:   mov bp, es
        mov ax, 0
data_segment equ $ - 2
        mov ds, ax
        mov bx, cs
        mov cx, ss
        mov dx, [3]
        sub bx, ax
        sub cx, ax
        sub dx, ax
        mov si, sp
        SHOW "CS SS SP and a word, from the image", bx, cx, si, dx
        sub ax, bp
%if MOST
        mov bx, [es:2]
        sub bx, bp
        SHOW "image", ax
        sub bx, 0x10 + CODE + (code_bytes + 15) / 16 + MOST
        cmp bx, 0x20
        HOLDS "it has what it asked for, to a page", be
%else
        mov bx, [es:2]
        sub bx, bp
        sub bx, ax
        cmp bx, 0x100
        HOLDS "it is at the top", b
%endif
        db 0x9a
        dw far_routine
far_segment: dw CODE
        EXIT 7

far_routine:
        SHOW "far call"
        retf
code_bytes equ $ - $$
