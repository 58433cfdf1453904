using Gridwarden.Input;

namespace Gridwarden.Grids.Matpower;

/// <summary>
/// Reads the statements of a case file into named values. It never runs code, and it refuses any statement that it
/// does not understand: skipping one that converts units would misread the grid by a factor of 1,000.
/// </summary>
internal sealed class CaseParser
{
    private readonly InputSource source;
    private readonly Tokenizer tokenizer;
    private readonly Dictionary<string, CaseValue> fields = [];
    private string caseVariable = "mpc";
    private Token token;

    private CaseParser(InputSource source)
    {
        this.source = source;
        tokenizer = new Tokenizer(source.ReadText(), source);
        Advance();
    }

    /// <summary>The case's fields by name, such as "bus" for <c>mpc.bus</c>.</summary>
    public static Dictionary<string, CaseValue> Parse(InputSource source) => new CaseParser(source).ParseFile();

    private bool AtStatementEnd => token.Kind is TokenKind.LineEnd or TokenKind.FileEnd || token.Is(';') || token.Is(',');

    private Dictionary<string, CaseValue> ParseFile()
    {
        SkipStatementEnds();
        if (token.Is("function"))
        {
            ParseHeader();
        }

        while (SkipStatementEnds() && !token.Is("end") && !token.Is("endfunction") && !token.Is("return"))
        {
            ParseAssignment();
        }

        while (SkipStatementEnds())
        {
            var last = Advance();
            if (!last.Is("end") && !last.Is("endfunction") && !last.Is("return"))
            {
                throw source.Error(last.Line, "statements follow the end of the case. Remove them, or the end above them.");
            }
        }

        return fields;
    }

    private void ParseHeader()
    {
        Advance();
        if (token.Kind == TokenKind.Name)
        {
            caseVariable = token.Text.ToString();
        }

        while (token.Kind is not (TokenKind.LineEnd or TokenKind.FileEnd) && !token.Is(';'))
        {
            Advance();
        }
    }

    private void ParseAssignment()
    {
        if (!token.Is(caseVariable))
        {
            throw NotUnderstood();
        }

        Advance();
        List<string> path = [];
        while (Accept('.'))
        {
            path.Add(token.Kind == TokenKind.Name ? Advance().Text.ToString() : throw NotUnderstood());
        }

        if (path.Count == 0 || !Accept('='))
        {
            throw NotUnderstood();
        }

        fields[string.Join('.', path)] = ParseValue();
        if (!AtStatementEnd)
        {
            throw NotUnderstood();
        }
    }

    private CaseValue ParseValue()
    {
        var line = token.Line;
        if (Accept('['))
        {
            return ParseMatrix(line);
        }

        if (Accept('{'))
        {
            var rows = ParseRows(line, '}', () => token.Kind == TokenKind.Text ? Advance().Text.ToString() : Invariant($"{ParseNumber()}"));
            return new TextValue(line, rows is [var only] ? only.Cells : [.. rows.Select(row => row.Cells[0])]);
        }

        return token.Kind == TokenKind.Text
            ? new TextValue(line, [Advance().Text.ToString()])
            : new MatrixValue(line, [new MatrixRow(line, [ParseNumber()])]);
    }

    private MatrixValue ParseMatrix(int opening)
    {
        var rows = ParseRows(opening, ']', ParseNumber);
        var width = rows.CountBy(row => row.Cells.Length).OrderByDescending(tally => tally.Value).FirstOrDefault().Key;
        InputException.ThrowIfAny(rows
            .Where(row => row.Cells.Length != width)
            .Select(row => source.Problem(
                row.Line,
                $"this row has {Words.Count(row.Cells.Length, "value")}, but the others of its matrix have {width}.")));
        return new MatrixValue(opening, [.. rows.Select(row => new MatrixRow(row.Line, row.Cells))]);
    }

    private List<(int Line, T[] Cells)> ParseRows<T>(int opening, char closing, Func<T> parseCell)
    {
        List<(int, T[])> rows = [];
        List<T> cells = [];
        while (!Accept(closing))
        {
            var line = token.Line;
            while (!AtRowEnd())
            {
                cells.Add(parseCell());
                if (!Accept(',') && !token.FollowsSpace && !AtRowEnd())
                {
                    throw NotANumber();
                }
            }

            if (token.Kind == TokenKind.FileEnd)
            {
                throw source.Error(token.Line, $"the file ends inside the matrix that opens on line {opening}. Was it cut short?");
            }

            if (cells.Count > 0)
            {
                rows.Add((line, [.. cells]));
                cells.Clear();
            }

            if (!token.Is(closing))
            {
                Advance();
            }
        }

        return rows;

        bool AtRowEnd() => token.Kind is TokenKind.LineEnd or TokenKind.FileEnd || token.Is(';') || token.Is(closing);
    }

    private double ParseNumber()
    {
        var sign = token.Is('-') ? -1 : 1;

        // "1 -2" is two cells, but "1 - 2" is a subtraction.
        if ((Accept('-') || Accept('+')) && token.FollowsSpace)
        {
            throw source.Error(token.Line, "a sign stands apart from its number. Arithmetic is not read: write the result.");
        }

        var value = token.Kind == TokenKind.Number ? token.Value
            : token.Is("Inf") || token.Is("inf") ? double.PositiveInfinity
            : token.Is("NaN") || token.Is("nan") ? double.NaN
            : throw NotANumber();
        Advance();
        return sign * value;
    }

    /// <summary>Moves to the next statement, if there is one.</summary>
    private bool SkipStatementEnds()
    {
        while (AtStatementEnd && token.Kind != TokenKind.FileEnd)
        {
            Advance();
        }

        return token.Kind != TokenKind.FileEnd;
    }

    private Token Advance()
    {
        var passed = token;
        token = tokenizer.Next();
        return passed;
    }

    private bool Accept(char symbol)
    {
        var found = token.Is(symbol);
        if (found)
        {
            Advance();
        }

        return found;
    }

    private InputException NotANumber() => source.Error(token.Line, $"expected a number, but found {token}.");

    private InputException NotUnderstood() => source.Error(
        token.Line,
        $"this statement is not understood at {token}. A MATPOWER case is read as assignments of numbers, texts and " +
        $"matrices to the fields of {caseVariable}; no code is run.");
}
