; Allocates, resizes and frees memory, and prints places relative to its own prefix.

%include "dos.inc"

%macro ALLOCATE 2
        mov bx, %2
        DOS 0x48
        mov [%1], ax
        sub ax, bp
        SHOW "allocated at", ax
%endmacro

%macro FREE 1
        mov es, [%1]
        DOS 0x49
        OUTCOME "free"
%endmacro

main:   mov sp, 0xffe
        mov bp, cs
.plug:  mov bx, 0xffff                  ; a system may have holes below us
        DOS 0x48
        test bx, bx
        jz .full
        DOS 0x48
        jmp .plug
.full:  mov bx, 1
        DOS 0x48
        OUTCOME "allocate before shrinking"
        SHOW "longest", bx
        mov bx, 0xffff
        DOS 0x4a
        OUTCOME "grow beyond all"
        add bx, bp
        cmp bx, [2]
        HOLDS "the most is up to the top", e
        mov bx, 0x100
        DOS 0x4a
        OUTCOME "shrink"

        ALLOCATE first, 0x30
        ALLOCATE second, 0x10
        ALLOCATE third, 0x20
        ALLOCATE fourth, 1
        FREE first
        FREE third
        mov es, [second]
        mov bx, 0x40
        DOS 0x4a
        OUTCOME "grow into a hole"
        SHOW "room", bx
        mov bx, 0x10
        DOS 0x4a
        OUTCOME "back"
        ALLOCATE first, 0x2f
        call show_chain

        lea ax, [bp+5]
        mov es, ax
        DOS 0x49
        OUTCOME "free what is no block"
        EXIT

; Kind, owner and length of each block from our own up to the last.
show_chain:
        lea dx, [bp-1]
.next:  mov es, dx
        mov al, [es:0]
        mov ah, 0
        cmp al, 'Z'
        je .last
        mov bx, [es:1]
        test bx, bx
        jz .free
        sub bx, bp
        inc bx
.free:  SHOW "block", ax, bx, [es:3]
        stc
        adc dx, [es:3]
        jmp .next
.last:  stc
        adc dx, [es:3]
        cmp dx, [2]
        HOLDS "the last ends at the top", e
        ret

first:  dw 0
second: dw 0
third:  dw 0
fourth: dw 0
