using System.Globalization;
using Gridwarden.Input;

namespace Gridwarden.Grids.Matpower;

/// <summary>Splits MATLAB source into tokens, dropping comments and joining continued lines.</summary>
internal sealed class Tokenizer(string text, InputSource source)
{
    private int position;
    private int line = 1;

    /// <summary>The token that is next to be taken. Before the first <see cref="Advance"/>, an empty line.</summary>
    public Token Current { get; private set; } = new(TokenKind.LineEnd, default, 1, false);

    /// <summary>Takes the current token.</summary>
    public Token Advance()
    {
        var passed = Current;
        Current = Next();
        return passed;
    }

    /// <summary>Takes the current token if it is this symbol.</summary>
    public bool Accept(char symbol)
    {
        var found = Current.Is(symbol);
        if (found)
        {
            Advance();
        }

        return found;
    }

    /// <summary>Takes a name with its fields, such as <c>mpc.bus</c>.</summary>
    public string TakePath()
    {
        List<string> names = [];
        do
        {
            names.Add(Current.Kind == TokenKind.Name ? Advance().Text.ToString() : throw NotUnderstood());
        } while (Accept('.'));
        return string.Join('.', names);
    }

    public void Expect(char symbol)
    {
        if (!Accept(symbol))
        {
            throw NotUnderstood();
        }
    }

    public InputException NotUnderstood() =>
        source.Error(
            Current.Line,
            $"this statement is not understood at {Current}. A MATPOWER case is read as assignments and arithmetic; no code is run."
        );

    private Token Next()
    {
        var previousEnd = position;
        SkipSpaceAndComments();
        var start = position;
        var followsSpace = start > previousEnd;
        var first = Peek(0);

        if (position >= text.Length)
        {
            return Make(TokenKind.FileEnd);
        }

        if (IsLineEnd(first))
        {
            var end = Make(TokenKind.LineEnd);
            SkipLineEnd();
            return end;
        }

        if (char.IsAsciiDigit(first) || (first == '.' && char.IsAsciiDigit(Peek(1))))
        {
            var value = ReadNumber();
            return Make(TokenKind.Number) with { Value = value };
        }

        if (char.IsAsciiLetter(first))
        {
            SkipWhile(IsNameCharacter);
            return Make(TokenKind.Name);
        }

        // An apostrophe straight after a value transposes it; anywhere else it opens a text.
        if (first == '"' || (first == '\'' && (start == 0 || followsSpace || !EndsValue(text[start - 1]))))
        {
            return new Token(TokenKind.Text, ReadQuoted(first).AsMemory(), line, followsSpace);
        }

        position += first == '.' && Peek(1) is '*' or '/' or '^' ? 2 : 1;
        return Make(TokenKind.Symbol) with { Symbol = Peek(-1), PrecedesSpace = char.IsWhiteSpace(Peek(0)) };

        Token Make(TokenKind kind) => new(kind, text.AsMemory(start, position - start), line, followsSpace);
    }

    private static bool IsLineEnd(char character) => character is '\n' or '\r';

    private static bool IsNameCharacter(char character) => char.IsAsciiLetterOrDigit(character) || character == '_';

    private static bool EndsValue(char character) => IsNameCharacter(character) || character is ')' or ']' or '}' or '.';

    private char Peek(int ahead) => position + ahead < text.Length ? text[position + ahead] : '\0';

    private bool AtContinuation() => Peek(0) == '.' && Peek(1) == '.' && Peek(2) == '.';

    private void SkipSpaceAndComments()
    {
        while (true)
        {
            var character = Peek(0);
            if (character is ' ' or '\t' or '\u00A0' or '\f' or '\u001A' or '\uFEFF')
            {
                position++;
            }
            else if (character is '%' or '#')
            {
                SkipComment();
            }
            else if (AtContinuation())
            {
                SkipRestOfLine();
                SkipLineEnd();
            }
            else
            {
                return;
            }
        }
    }

    /// <summary>A block comment's marks stand alone on their lines, and blocks nest.</summary>
    private void SkipComment()
    {
        var opening = line;
        var depth = 0;
        while (true)
        {
            var lineStart = text.AsSpan(0, position).LastIndexOfAny('\n', '\r') + 1;
            SkipRestOfLine();
            depth += text.AsSpan(lineStart, position - lineStart).Trim() switch
            {
                "%{" => 1,
                "%}" when depth > 0 => -1,
                _ => 0,
            };
            if (depth == 0)
            {
                return;
            }

            if (position >= text.Length)
            {
                throw source.Error(opening, "the block comment that opens here is never closed.");
            }

            SkipLineEnd();
        }
    }

    private void SkipRestOfLine() =>
        position = text.AsSpan(position).IndexOfAny('\n', '\r') is >= 0 and var length ? position + length : text.Length;

    private void SkipLineEnd()
    {
        position = Math.Min(text.Length, position + (Peek(0) == '\r' && Peek(1) == '\n' ? 2 : 1));
        line++;
    }

    private void SkipWhile(Func<char, bool> belongs)
    {
        while (belongs(Peek(0)))
        {
            position++;
        }
    }

    private double ReadNumber()
    {
        var start = position;
        while (IsNameCharacter(Peek(0)) || (Peek(0) == '.' && !AtContinuation()) || (Peek(0) is '+' or '-' && Peek(-1) is 'e' or 'E'))
        {
            position++;
        }

        var digits = text.AsSpan(start, position - start);
        return double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? value
            : throw source.Error(line, $"{Words.Quote(digits)} is not a number.");
    }

    /// <summary>A doubled quotation mark stands for one.</summary>
    private string ReadQuoted(char quote)
    {
        var start = ++position;
        while (Peek(0) != quote || Peek(1) == quote)
        {
            if (position >= text.Length || IsLineEnd(Peek(0)))
            {
                throw source.Error(line, "a text opens here and is not closed on its line.");
            }

            position += Peek(0) == quote ? 2 : 1;
        }

        return text[start..position++].Replace($"{quote}{quote}", $"{quote}");
    }
}
