# A ROM that runs `run`, in the place of a BIOS. Its first 64K are the data, and its last the code.

RESULTS = 0xe9
EXIT = 0xf4
# The stack is filled with this, to see how much of it gets used.
UNTOUCHED = 0xa5c3
STACK_BYTES = 0x4000

.text
start:
	mov ax, 0xe000
	mov ds, ax
	mov ax, 0x1000
	mov es, ax
	mov ss, ax
	xor sp, sp
	xor si, si
	xor di, di
	mov cx, 0x8000
	rep movsw
	mov ds, ax
	mov di, -STACK_BYTES
	mov cx, STACK_BYTES / 2
	mov ax, UNTOUCHED
	rep stosw
	mov si, 1
	mov di, 2
	mov bp, 3
	call run
	mov bx, -STACK_BYTES - 2
1:	add bx, 2
	cmp word ptr [bx], UNTOUCHED
	je 1b
	xor ax, ax
	sub ax, bx
	cwd
	xor bx, bx
	xor cx, cx
	call report
	# Tells whether the registers were kept.
	lea ax, [bp+si]
	add ax, di
	add ax, sp
	out EXIT, al
trap_native:
trap_bytecode:
	mov al, 0
	out EXIT, al

# It changes all that it may.
report:
	.irp register, dx, bx, cx, ax
	out RESULTS, al
	mov al, ah
	out RESULTS, al
	mov ax, \register
	.endr
	mov ax, 0x5555
	.irp register, dx, bx, cx, es
	mov \register, ax
	.endr
	ret

enter_page:
	.rept 5
	add di, di
	.endr
	add di, offset FIRST_PAGE_SEGMENT
	mov es, di
	jmp next_token

.section .reset, "ax"
	jmp 0xf000:start
