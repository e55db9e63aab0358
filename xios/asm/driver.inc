; The little of DOS that a device driver may use while it starts.

TEXT_BYTES      equ 1024                ; as DRIVER_TEXT in the kernel
DOS_VERSION     equ 3 + 30 * 256

; Functions of INT 21h. Any other up to LAST_KEY_CALL is taken for a question.
PRINT_CHARACTER equ 0x02
DIRECT_CONSOLE  equ 0x06
PRINT_STRING    equ 0x09
LAST_KEY_CALL   equ 0x0c
SET_VECTOR      equ 0x25
GET_VERSION     equ 0x30
GET_VECTOR      equ 0x35

DIRECT_INPUT    equ 0xff                ; in DL
ENTER_KEY       equ 13
INVALID_FUNCTION equ 1

; Where the next character that a starting driver prints will go.
        section .data
        global driver_text
driver_text:    dd 0

        section STARTUP_SECTION progbits alloc exec

; INT 21h. Nobody is at the keyboard yet, so the answer to every question is Enter.
        global startup_dos
startup_dos:
        push bp
        mov bp, sp
        push ds
        push si
        and byte [bp+CALLER_FLAGS], ~CARRY
        cmp ah, PRINT_CHARACTER
        je .character
        cmp ah, DIRECT_CONSOLE
        je .direct
        cmp ah, PRINT_STRING
        je .string
        cmp ah, LAST_KEY_CALL
        jbe .key
        cmp ah, GET_VERSION
        je .version
        mov si, ax
        and si, 0xff
        shl si, 1
        shl si, 1
        cmp ah, SET_VECTOR
        je .set_vector
        cmp ah, GET_VECTOR
        je .get_vector
        mov ax, INVALID_FUNCTION
        or [bp+CALLER_FLAGS], al        ; that is CARRY too
        jmp .done
.direct:
        cmp dl, DIRECT_INPUT
        je .key
.character:
        mov al, dl
        jmp .print
.string:
        mov si, dx
.next:  lodsb
        cmp al, '$'
        je .done
.print: push ds
        push es
        push di
        mov di, DATA_SEGMENT
        mov ds, di
        les di, [driver_text]
        cmp di, TEXT_BYTES
        jae .full
        mov [es:di], al
        inc word [driver_text]
.full:  pop di
        pop es
        pop ds
        cmp ah, PRINT_STRING
        jne .done
        cmp si, dx
        jne .next
        jmp .done
.key:   mov al, ENTER_KEY
        jmp .done
.version:
        mov ax, DOS_VERSION
        jmp .done
.set_vector:
        push ds
        call .vectors
        mov [si], dx
        pop word [si+2]
        jmp .done
.get_vector:
        call .vectors
        les bx, [si]
.done:  pop si
        pop ds
        pop bp
        iret
.vectors:
        push ax
        xor ax, ax
        mov ds, ax
        pop ax
        ret
