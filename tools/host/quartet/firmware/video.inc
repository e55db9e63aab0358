; INT 10h, for the first page. On a CGA it avoids snow as IBM's does: a cell waits for the end of a
; line, and scrolling turns the picture off.

%ifdef MONOCHROME
VIDEO_MEMORY    equ 0xb000
CONTROLLER      equ 0x3b4
DISPLAY_BITS    equ 0x30
%else
VIDEO_MEMORY    equ 0xb800
CONTROLLER      equ 0x3d4
DISPLAY_BITS    equ 0x20
%endif
MODE_PORT       equ CONTROLLER + 4
STATUS_PORT     equ CONTROLLER + 6
PICTURE_ON      equ 0x08
ROWS            equ 25

; For each mode: the mode port, the columns, and the controller's first twelve registers.
%ifdef MONOCHROME
modes:  db 0x29, 80, 0x61, 0x50, 0x52, 0x0f, 0x19, 6, 0x19, 0x19, 2, 13, 11, 12
%else
%define NARROW_TEXT 0x38, 0x28, 0x2d, 0x0a, 0x1f, 6, 0x19, 0x1c, 2, 7, 6, 7
%define WIDE_TEXT 0x71, 0x50, 0x5a, 0x0a, 0x1f, 6, 0x19, 0x1c, 2, 7, 6, 7
%define GRAPHICS 0x38, 0x28, 0x2d, 0x0a, 0x7f, 6, 0x64, 0x70, 2, 1, 6, 7
modes:  db 0x2c, 40, NARROW_TEXT
        db 0x28, 40, NARROW_TEXT
        db 0x2d, 80, WIDE_TEXT
        db 0x29, 80, WIDE_TEXT
        db 0x2a, 40, GRAPHICS
        db 0x2e, 40, GRAPHICS
        db 0x1e, 80, GRAPHICS
%endif
MODE_BYTES      equ 14

; A function gets the caller's AL, BX, CX and DX, and in ES:DI the cell at the cursor.
video_service:
        sti
        ENTER_SERVICE
        cmp ah, 0x0f
        ja leave_service
        mov al, ah
        cbw
        shl ax, 1
        xchg ax, si
        mov di, VIDEO_MEMORY
        mov es, di
        mov ax, [CURSOR]
        call cell_number
        shl ax, 1
        xchg ax, di
        mov al, [bp+Caller.al]
        call [cs:.functions+si]
        jmp leave_service
.functions:
        dw set_mode, set_shape, set_cursor, get_cursor, ignore, ignore, scroll_up, scroll_down
        dw read_cell, write_cells, write_characters, ignore, ignore, ignore, teletype, get_mode

; Of row AH and column AL.
cell_number:
        push bx
        mov bl, al
        mov bh, 0
        mov al, ah
        mul byte [VIDEO_COLUMNS]
        add ax, bx
        pop bx
ignore: ret

; Sets the controller's register AL and the next to CX.
set_pair:
        push dx
        mov ah, al
        mov dx, CONTROLLER
        out dx, al
        inc dx
        PUT dx, ch
        dec dx
        inc ah
        PUT dx, ah
        inc dx
        PUT dx, cl
        pop dx
        ret

set_mode:
%ifdef MONOCHROME
        mov byte [VIDEO_MODE], 7
        mov al, 0
%else
        cmp al, 6
        ja ignore
        mov [VIDEO_MODE], al
%endif
        mov ah, MODE_BYTES
        mul ah
        add ax, modes
        xchg ax, si
        mov word [VIDEO_PORT], CONTROLLER
        mov word [PAGE_BYTES], 4096
        mov dx, MODE_PORT
        PUT dx, 1
        cs lodsw
        mov [MODE_CONTROL], al
        mov [VIDEO_COLUMNS], ah
        mov bl, 0
.pair:  cs lodsw
        xchg al, ah
        xchg ax, cx
        mov al, bl
        call set_pair
        add bl, 2
        cmp bl, MODE_BYTES - 2
        jb .pair
        mov [CURSOR_SHAPE], cx
        xor cx, cx
        mov al, bl
        call set_pair
        mov di, cx
        mov ax, 0x0720
        test byte [MODE_CONTROL], 2
        jz .clear
        xchg ax, cx
.clear: mov cx, 0x2000
        rep stosw
        PUT dx, [MODE_CONTROL]
        xor dx, dx
set_cursor:
        mov [CURSOR], dx
        mov ax, dx
        call cell_number
        xchg ax, cx
        mov al, 14
        jmp set_pair

set_shape:
        mov [CURSOR_SHAPE], cx
        mov al, 10
        jmp set_pair

get_cursor:
        mov ax, [CURSOR]
        mov [bp+Caller.dx], ax
        mov ax, [CURSOR_SHAPE]
        mov [bp+Caller.cx], ax
        ret

get_mode:
        mov ax, [VIDEO_MODE]            ; with the columns
        mov [bp+Caller.ax], ax
        mov byte [bp+Caller.bh], 0
        ret

; Changes AL and DX, and leaves interrupts off.
%macro AWAIT_END_OF_LINE 0
  %ifndef MONOCHROME
        mov dx, STATUS_PORT
%%gap:  in al, dx
        shr al, 1
        jc %%gap
        cli
%%line: in al, dx
        shr al, 1
        jnc %%line
  %endif
%endmacro

read_cell:
        AWAIT_END_OF_LINE
        mov ax, [es:di]
        mov [bp+Caller.ax], ax
        ret

write_cells:
        mov bh, bl
        mov bl, al
.next:  AWAIT_END_OF_LINE
        mov ax, bx
        stosw
        sti
        loop .next
        ret

write_characters:
        mov bl, al
.next:  AWAIT_END_OF_LINE
        mov al, bl
        stosb
        sti
        inc di
        loop .next
        ret

teletype:
        mov dx, [CURSOR]
        cmp al, 7
        je ignore
        cmp al, 10
        je .feed
        cmp al, 13
        je .return
        cmp al, 8
        je .back
        mov cx, 1
        call write_characters
        mov dx, [CURSOR]
        inc dx
        cmp dl, [VIDEO_COLUMNS]
        jb set_cursor
        mov dl, 0
.feed:  cmp dh, ROWS - 1
        jae .scroll
        inc dh
        jmp set_cursor
.return:
        mov dl, 1
.back:  sub dl, 1
        adc dl, 0
        jmp set_cursor
.scroll:
        call set_cursor
        mov al, 1
        xor cx, cx
        mov dl, [VIDEO_COLUMNS]
        dec dx
        mov bh, 7

scroll_up:
        mov bp, [VIDEO_COLUMNS]
        mov ah, ch
        jmp scroll
scroll_down:
        mov bp, [VIDEO_COLUMNS]
        neg bp
        mov ah, dh
; From row AH on, in steps of BP cells.
scroll: shl bp, 1
        sub dx, cx
        add dx, 0x0101                  ; the height and the width
        mov bl, al
        dec al
        cmp al, dh
        jb .some
        mov bl, dh
.some:  mov al, cl
        call cell_number
        shl ax, 1
        mov di, ax
        mov si, ax
        mov ch, 0
        mov cl, bl
.ahead: add si, bp
        loop .ahead
        mov ah, ~PICTURE_ON
        call .mask_mode
        push ds
        push es
        pop ds
.row:   push si
        push di
        mov cl, dl
        cmp dh, bl
        jbe .blank
        rep movsw
.blank: mov ah, bh
        mov al, " "
        rep stosw
        pop di
        pop si
        add si, bp
        add di, bp
        dec dh
        jnz .row
        pop ds
        mov ah, 0xff
.mask_mode:
%ifndef MONOCHROME
        push dx
        mov dx, MODE_PORT
        mov al, [MODE_CONTROL]
        and al, ah
        out dx, al
        pop dx
%endif
        ret
