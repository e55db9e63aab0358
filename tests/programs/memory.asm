; The memory calls, of both the MC and the M family.
%include "check.inc"

NO_MEMORY equ 3

%macro MC 3-4 0                         ; call, base, length, ext
        mov ax, %2
        mov [mcb + MCB.base], ax
        mov word [mcb + MCB.length], %3
        mov byte [mcb + MCB.ext], %4
        OS %1, mcb
%endmacro

%macro MPB 3                            ; start, minimum, maximum
        mov ax, %1
        mov [mpb.start], ax
        mov word [mpb.minimum], %2
        mov word [mpb.maximum], %3
        OS M_ALLOC, mpb
%endmacro

        PROGRAM
        call largest
        mov bp, ax
        CHECK "256 KiB is free", bp, ae, 4000h

        MC MC_ALLOC, 0, 100h
        CHECK_BYTE "MC_ALLOC", al, 0
        mov si, [mcb + MCB.base]
        MC MC_ALLOC, 0, 100h
        mov ax, [mcb + MCB.base]
        sub ax, si
        add ax, 0ffh
        CHECK "regions do not overlap", ax, ae, 1ffh
        MC MC_ABSALLOC, si, 100h
        CHECK_BYTE "MC_ABSALLOC of our own memory", al, 0
        MC MC_ALLOC, 0, 0f000h
        CHECK_BYTE "MC_ALLOC of too much", al, 0ffh
        CHECK "its error", cx, NO_MEMORY
        MC MC_ABSALLOC, 40h, 10h
        CHECK_BYTE "MC_ABSALLOC of the BIOS's data", al, 0ffh

        lea di, [si + 80h]
        MC MC_FREE, di, 0
        CHECK_BYTE "MC_FREE of a tail", al, 0
        MPB di, 80h, 80h
        CHECK "the tail can be had again", ax, 0
        CHECK "where it was", [mpb.start], di
        MC MC_FREE, 40h, 0
        CHECK_BYTE "MC_FREE of what is not ours", al, 0ffh
        MC MC_FREE, 0, 0, 0ffh
        CHECK_BYTE "MC_FREE of everything", al, 0
        call largest
        CHECK "all is free again", ax, bp

        MC MC_MAX, 0, 200h
        CHECK_BYTE "MC_MAX", al, 0
        CHECK "stops at the limit", [mcb + MCB.length], 200h
        CHECK_BYTE "and says there is more", [mcb + MCB.ext], 1
        mov si, [mcb + MCB.base]
        MC MC_FREE, si, 0
        MC MC_ABSMAX, si, 180h
        CHECK_BYTE "MC_ABSMAX", al, 0
        CHECK "its length", [mcb + MCB.length], 180h
        MC MC_FREE, si, 0
        MC MC_ABSALLOC, si, 200h
        CHECK_BYTE "MC_ABSALLOC", al, 0
        MC MC_FREE, si, 0

        MPB 0, 10h, 0ffffh
        CHECK "M_ALLOC", ax, 0
        CHECK "takes all it can", [mpb.minimum], bp
        CHECK "and says so twice", [mpb.maximum], bp
        mov si, [mpb.start]
        mov [mfpb], si
        call fill
        MPB 0, bp, bp
        CHECK "M_ALLOC of too much", ax, ERROR
        CHECK "its error", cx, NO_MEMORY
        OS M_FREE, mfpb
        CHECK "M_FREE", ax, 0
        OS M_FREE, mfpb
        CHECK "M_FREE twice", ax, ERROR
        call largest
        CHECK "all is free at the end", ax, bp
        DONE

; AX = the largest free region.
largest:
        MC MC_MAX, 0, 0ffffh
        push word [mcb + MCB.length]
        MC MC_FREE, [mcb + MCB.base], 0
        pop ax
        ret

; Overwrites BP paragraphs from SI, which the system must not be using.
fill:   mov bx, bp
        mov ax, 0f4fah                  ; CLI, HLT
.next:  mov es, si
        xor di, di
        mov cx, 8
        rep stosw
        inc si
        dec bx
        jnz .next
        ret

mcb     times MCB_size db 0
mpb:
.start   dw 0
.minimum dw 0
.maximum dw 0, 0, 0
mfpb    dw 0, 0
        END_PROGRAM
