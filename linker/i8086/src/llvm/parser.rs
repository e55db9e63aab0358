//! Reads a module. Whatever it does not know is refused by name.

use super::lexer::{Token, Tokens};
use super::*;
use anyhow::{Context, Result, bail, ensure};

const BINARY: [&str; 13] = [
    "add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor",
];
const CASTS: [&str; 6] = ["trunc", "zext", "sext", "ptrtoint", "ptrtoaddr", "inttoptr"];
const CONSTANTS: [&str; 6] = ["true", "false", "null", "undef", "poison", "zeroinitializer"];
const FLOATS: [&str; 5] = ["half", "bfloat", "float", "double", "fp128"];
const IGNORED: [&str; 7] = [";", "!", "source_filename", "target ", "attributes ", "declare ", "$"];

pub fn parse(text: &str) -> Result<Module<'_>> {
    let mut module = Module::default();
    for statement in statements(text) {
        read_statement(statement, &mut module).with_context(|| {
            let function = module.functions.last().filter(|_| statement.starts_with(' '));
            let place = function.map_or(String::new(), |it| format!(" in @{}", it.name));
            format!("reading `{:.200}`{place}", statement.trim())
        })?;
    }
    Ok(module)
}

/// Lines, but for a switch, which goes on to its closing bracket.
fn statements(mut text: &str) -> impl Iterator<Item = &str> {
    let next = move || {
        let mut end = text.find('\n').unwrap_or(text.len());
        if text[..end].trim_start().starts_with("switch ") {
            end = text.find(']').and_then(|at| Some(at + text[at..].find('\n')?)).unwrap_or(end);
        }
        let statement = Some(&text[..end]).filter(|_| !text.is_empty());
        text = text.get(end + 1..).unwrap_or("");
        statement
    };
    std::iter::from_fn(next).filter(|it| !IGNORED.iter().any(|start| it.starts_with(start)))
}

fn read_statement<'a>(statement: &'a str, module: &mut Module<'a>) -> Result<()> {
    let tokens = &mut Tokens::of(statement)?;
    match (tokens.peek(0), tokens.peek(1), tokens.peek(2)) {
        (None | Some(Token::Word("}")), ..) => {}
        (Some(Token::Word("define")), ..) => {
            let (result_bytes, function) = (tokens.result_bytes(), function(tokens)?);
            module.result_bytes.extend(result_bytes.map(|bytes| (function.name, bytes)));
            module.functions.push(function);
        }
        (Some(Token::Global(_)), ..) => module.globals.extend(global(tokens)?),
        (Some(Token::Local(name)), _, Some(Token::Word("type"))) => {
            (0..3).try_for_each(|_| tokens.take().map(drop))?;
            module.types.0.insert(name, kind(tokens)?);
        }
        (Some(Token::Word("module")), ..) => bail!("global assembly is not supported"),
        (Some(first), second, _) => {
            let blocks = &mut module.functions.last_mut().context("unknown statement")?.blocks;
            if let (Token::Word(label) | Token::Text(label), Some(Token::Word(":"))) =
                (first, second)
            {
                blocks.push(Block { label, instructions: Vec::new() });
                return Ok(());
            }
            let name = matches!(first, Token::Local(_)).then(|| tokens.local()).transpose()?;
            tokens.eat("=");
            let block = blocks.last_mut().context("the first block needs a label")?;
            block.instructions.push(Instruction { name, operation: operation(tokens)? });
        }
    }
    Ok(())
}

fn function<'a>(tokens: &mut Tokens<'a>) -> Result<Function<'a>> {
    tokens.skip_until(is_type)?;
    let result = kind(tokens)?;
    let Token::Global(name) = tokens.take()? else { bail!("a function needs a name") };
    tokens.expect("(")?;
    let parameters = tokens.list(")", |tokens| {
        let parameter = typed(tokens)?;
        let name = parameter.local().context("a parameter needs a name")?;
        Ok((parameter.kind, name))
    })?;
    Ok(Function { name, result, parameters, blocks: Vec::new() })
}

/// `None` for one that is defined elsewhere, or is LLVM's own.
fn global<'a>(tokens: &mut Tokens<'a>) -> Result<Option<Global<'a>>> {
    let Token::Global(name) = tokens.take()? else { bail!("a global needs a name") };
    tokens.expect("=")?;
    let flags = tokens.skip_until(|word| ["global", "constant", "alias"].contains(&word))?;
    if flags.contains(&"external") || name.starts_with("llvm.") {
        return Ok(None);
    }
    let class = tokens.word()?;
    ensure!(class != "alias", "`alias` is not supported");
    let contents = typed(tokens)?;
    let alignment = tokens.alignment()?;
    Ok(Some(Global { name, is_constant: class == "constant", alignment, contents }))
}

fn integer_bits(word: &str) -> Option<u32> {
    word.strip_prefix('i')?.parse().ok()
}

fn is_type(word: &str) -> bool {
    ["void", "ptr", "label"].contains(&word)
        || FLOATS.contains(&word)
        || integer_bits(word).is_some()
}

fn is_value(word: &str) -> bool {
    [&CONSTANTS[..], &CASTS, &BINARY, &["getelementptr", "asm"]].iter().any(|it| it.contains(&word))
}

fn kind<'a>(tokens: &mut Tokens<'a>) -> Result<Type<'a>> {
    let word = match tokens.take()? {
        Token::Local(name) => return Ok(Type::Named(name)),
        Token::Word(word) => word,
        other => bail!("expected a type, not {other:?}"),
    };
    Ok(match word {
        "void" => Type::Void,
        "ptr" => POINTER,
        "{" => Type::Struct { fields: tokens.list("}", kind)?, is_packed: false },
        "<" => {
            ensure!(tokens.eat("{"), "vectors are not supported");
            let fields = tokens.list("}", kind)?;
            tokens.expect(">")?;
            Type::Struct { fields, is_packed: true }
        }
        "[" => {
            let count = tokens.word()?.parse()?;
            tokens.expect("x")?;
            let element = kind(tokens)?;
            tokens.expect("]")?;
            Type::Array(count, element.into())
        }
        _ => match integer_bits(word) {
            Some(bits @ 1..=128) => Type::Integer(bits),
            _ => bail!("the type `{word}` is not supported"),
        },
    })
}

fn typed<'a>(tokens: &mut Tokens<'a>) -> Result<Typed<'a>> {
    let kind = kind(tokens)?;
    value_of(&kind, tokens)
}

fn value_of<'a>(kind: &Type<'a>, tokens: &mut Tokens<'a>) -> Result<Typed<'a>> {
    tokens.skip_until(is_value)?;
    if let Some(Token::Word(word)) = tokens.peek(0)
        && is_value(word)
        && !CONSTANTS.contains(&word)
    {
        ensure!(word != "asm", "inline assembly is not supported");
        return Ok(Typed {
            kind: kind.clone(),
            value: Value::Expression(operation(tokens)?.into()),
        });
    }
    let value = match tokens.take()? {
        Token::Local(name) => Value::Local(name),
        Token::Global(name) => Value::Global(name),
        Token::Text(text) => Value::Bytes(unescape(text)?),
        Token::Word("true") => Value::Number(1),
        Token::Word("false" | "null") => Value::Number(0),
        Token::Word("undef" | "poison") => Value::Undefined,
        Token::Word("zeroinitializer") => Value::Zero,
        Token::Word("{") => Value::Aggregate(tokens.list("}", typed)?),
        Token::Word("[") => Value::Aggregate(tokens.list("]", typed)?),
        Token::Word("<") => {
            tokens.expect("{")?;
            let fields = tokens.list("}", typed)?;
            tokens.expect(">")?;
            Value::Aggregate(fields)
        }
        Token::Word(word) => Value::Number(
            (word.parse().or_else(|_| word.parse().map(u128::cast_signed)))
                .with_context(|| format!("the value `{word}` is not supported"))?,
        ),
        Token::Note => bail!("metadata is no value"),
    };
    Ok(Typed { kind: kind.clone(), value })
}

fn unescape(text: &str) -> Result<Vec<u8>> {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let (code, length) = match escaped.starts_with('\\') {
            true => (b'\\', 1),
            false => (u8::from_str_radix(escaped.get(..2).unwrap_or(""), 16)?, 2),
        };
        bytes.push(code);
        rest = &escaped[length..];
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

fn label<'a>(tokens: &mut Tokens<'a>) -> Result<&'a str> {
    tokens.eat(",");
    tokens.expect("label")?;
    tokens.local()
}

/// Typed values, with commas between them.
fn operands<'a>(tokens: &mut Tokens<'a>, most: usize) -> Result<Vec<Typed<'a>>> {
    let mut operands = vec![typed(tokens)?];
    while operands.len() < most && tokens.goes_on() {
        operands.push(typed(tokens)?);
    }
    Ok(operands)
}

fn indices(tokens: &mut Tokens) -> Result<Vec<u32>> {
    let mut indices = Vec::new();
    while tokens.goes_on() {
        indices.push(tokens.word()?.parse()?);
    }
    Ok(indices)
}

/// An instruction, or a constant expression, which has its operands in parentheses.
fn operation<'a>(tokens: &mut Tokens<'a>) -> Result<Operation<'a>> {
    let is_tail = tokens.eat("tail");
    tokens.eat("notail");
    let name = tokens.word()?;
    let mut flags = Vec::new();
    while ["inbounds", "nusw", "nuw", "nsw"]
        .iter()
        .any(|flag| tokens.peek(0) == Some(Token::Word(flag)))
    {
        flags.push(tokens.word()?);
    }
    let is_constant = tokens.eat("(");
    flags.extend(tokens.skip_until(is_type)?);
    let is_volatile = flags.contains(&"volatile") || flags.contains(&"atomic");
    let mut labels = Vec::new();
    let (opcode, operands) = match name {
        _ if BINARY.contains(&name) && is_constant => (Opcode::Binary(name), operands(tokens, 2)?),
        _ if BINARY.contains(&name) => (Opcode::Binary(name), two_of_a_type(tokens)?),
        "icmp" => (Opcode::Compare(flags.last().context("no predicate")?), two_of_a_type(tokens)?),
        _ if CASTS.contains(&name) => {
            let from = typed(tokens)?;
            tokens.expect("to")?;
            let (to, is_exact) = (kind(tokens)?, flags.contains(&"nuw"));
            let cast = match name {
                "sext" => Opcode::SignExtend(to),
                _ => Opcode::ZeroExtend { to, is_exact },
            };
            (cast, vec![from])
        }
        "freeze" => (Opcode::Freeze, operands(tokens, 1)?),
        "select" => (Opcode::Select, operands(tokens, 3)?),
        "getelementptr" => (Opcode::Element(leading_type(tokens)?), operands(tokens, usize::MAX)?),
        "extractvalue" | "insertvalue" => {
            let is_insert = name == "insertvalue";
            let operands = operands(tokens, 1 + usize::from(is_insert))?;
            (if is_insert { Opcode::Insert } else { Opcode::Extract }(indices(tokens)?), operands)
        }
        "alloca" => {
            let kind = kind(tokens)?;
            let alignment = tokens.alignment()?;
            ensure!(!tokens.goes_on() || tokens.eat("align"), "a variable's size must be fixed");
            (Opcode::Allocate { kind, alignment }, Vec::new())
        }
        "load" => (Opcode::Load { kind: leading_type(tokens)?, is_volatile }, operands(tokens, 1)?),
        "store" => (Opcode::Store { is_volatile }, operands(tokens, 2)?),
        "fence" => (Opcode::Fence, Vec::new()),
        "call" => {
            let (result, result_bytes) = (kind(tokens)?, tokens.result_bytes());
            (Opcode::Call { result, is_tail, result_bytes }, call(tokens)?)
        }
        "phi" => (Opcode::Phi, phi(tokens, &mut labels)?),
        "br" | "switch" => {
            let opcode = if name == "br" { Opcode::Branch } else { Opcode::Switch };
            (opcode, targets(tokens, &mut labels)?)
        }
        "ret" if tokens.eat("void") => (Opcode::Return, Vec::new()),
        "ret" => (Opcode::Return, operands(tokens, 1)?),
        "unreachable" => (Opcode::Unreachable, Vec::new()),
        _ => bail!("the instruction `{name}` is not supported"),
    };
    if is_constant {
        tokens.expect(")")?;
    }
    Ok(Operation { opcode, operands, labels })
}

fn leading_type<'a>(tokens: &mut Tokens<'a>) -> Result<Type<'a>> {
    let kind = kind(tokens)?;
    tokens.expect(",")?;
    Ok(kind)
}

fn two_of_a_type<'a>(tokens: &mut Tokens<'a>) -> Result<Vec<Typed<'a>>> {
    let first = typed(tokens)?;
    tokens.expect(",")?;
    let second = value_of(&first.kind, tokens)?;
    Ok(vec![first, second])
}

fn call<'a>(tokens: &mut Tokens<'a>) -> Result<Vec<Typed<'a>>> {
    ensure!(!tokens.eat("("), "a variable number of arguments is not supported");
    let mut operands = vec![callee(tokens)?];
    tokens.expect("(")?;
    if !tokens.eat("metadata") {
        operands.extend(tokens.list(")", typed)?);
    }
    Ok(operands)
}

/// `black_box` is assembly with no instructions, which has done its work by hindering LLVM.
fn callee<'a>(tokens: &mut Tokens<'a>) -> Result<Typed<'a>> {
    let empty = [Token::Word("asm"), Token::Word("sideeffect"), Token::Text(""), Token::Word(",")];
    if (0..).zip(empty).any(|(ahead, token)| tokens.peek(ahead) != Some(token)) {
        return value_of(&POINTER, tokens);
    }
    // Its constraints follow.
    (0..=empty.len()).try_for_each(|_| tokens.take().map(drop))?;
    Ok(Typed { kind: POINTER, value: Value::Global("llvm.sideeffect") })
}

fn phi<'a>(tokens: &mut Tokens<'a>, labels: &mut Vec<&'a str>) -> Result<Vec<Typed<'a>>> {
    let (kind, mut operands) = (kind(tokens)?, Vec::new());
    while tokens.eat("[") {
        operands.push(value_of(&kind, tokens)?);
        tokens.expect(",")?;
        labels.push(tokens.local()?);
        tokens.expect("]")?;
        tokens.eat(",");
    }
    Ok(operands)
}

/// Of a branch or a switch.
fn targets<'a>(tokens: &mut Tokens<'a>, labels: &mut Vec<&'a str>) -> Result<Vec<Typed<'a>>> {
    let is_plain = tokens.peek(0) == Some(Token::Word("label"));
    let mut operands = if is_plain { Vec::new() } else { vec![typed(tokens)?] };
    labels.push(label(tokens)?);
    if tokens.eat("[") {
        while !tokens.eat("]") {
            operands.push(typed(tokens)?);
            labels.push(label(tokens)?);
        }
    } else if !is_plain {
        labels.push(label(tokens)?);
    }
    Ok(operands)
}
