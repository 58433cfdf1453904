using Gridwarden.Input;

namespace Gridwarden.Grids.Matpower;

/// <summary>
/// Evaluates the arithmetic that case files use, by recursive descent with MATLAB's precedence:
/// <code>
/// sum     = product {(+ | -) product}
/// product = signed {(* | / | .* | ./) signed}
/// signed  = {+ | -} power
/// power   = primary {(^ | .^) {+ | -} primary}
/// primary = number | variable [index] | function (sum) | (sum) | [rows]
/// </code>
/// </summary>
internal sealed class ExpressionParser(Tokenizer tokens, Workspace workspace, InputSource source)
{
    private int depth;

    // What "end" stands for, inside a subscript.
    private int? last;

    // Directly inside brackets, spaces separate cells: "1 -2" is two of them, and "1 - 2" is one.
    private bool inBrackets;

    public Operand Sum()
    {
        var value = Product();
        while (tokens.Current is { Symbol: '+' or '-' } sign && !(inBrackets && sign.FollowsSpace && !sign.PrecedesSpace))
        {
            value = Apply(tokens.Advance(), value, Product());
        }

        return value;
    }

    /// <summary>Reads <c>(rows, columns)</c> after a variable. Null stands for the colon, and for the columns of a list of names.</summary>
    public (Operand? Rows, Operand? Columns) Subscripts(string path)
    {
        var size = workspace.SizeOf(path);
        tokens.Advance();
        var rows = Subscript(size.Rows);
        if (workspace.Variables.GetValueOrDefault(path) is TextValue && tokens.Accept(')'))
        {
            return (rows, null);
        }

        tokens.Expect(',');
        var columns = Subscript(size.Columns);
        tokens.Expect(')');
        return (rows, columns);
    }

    /// <summary>Reads a cell array, after its brace, as one text a row. A single row gives all its cells.</summary>
    public string[] Texts(int opening)
    {
        var rows = Nested(brackets: true, () =>
            Rows(opening, '}', () => tokens.Current.Kind == TokenKind.Text ? tokens.Advance().Text.ToString() : Invariant($"{Cell()}"))
        );
        return rows is [var only] ? only.Cells : [.. rows.Select(row => row.Cells[0])];
    }

    /// <summary>A colon, a value, or a run such as <c>3:end</c>.</summary>
    private Operand? Subscript(int count)
    {
        if (tokens.Accept(':'))
        {
            return null;
        }

        (var outer, last) = (last, count);
        var value = Nested(brackets: false, Sum);
        value = tokens.Accept(':') ? workspace.Run(value, Nested(brackets: false, Sum), tokens.Current.Line) : value;
        last = outer;
        return value;
    }

    private Operand Product()
    {
        var value = Signed(isExponent: false);
        while (tokens.Current.Symbol is '*' or '/')
        {
            value = Apply(tokens.Advance(), value, Signed(isExponent: false));
        }

        return value;
    }

    private Operand Signed(bool isExponent)
    {
        var isNegative = false;
        while (tokens.Current.Symbol is '+' or '-')
        {
            isNegative ^= tokens.Advance().Is('-');
        }

        var value = tokens.Current.Kind == TokenKind.Number ? new Operand(tokens.Advance().Value) : Primary();
        while (!isExponent && tokens.Current.Is('^'))
        {
            value = Apply(tokens.Advance(), value, Signed(isExponent: true));
        }

        return isNegative ? Negated(value) : value;
    }

    private Operand Negated(Operand value) =>
        value.Matrix is null ? new Operand(-value.Number) : workspace.Combine(value, default, tokens.Current.Line, (x, _) => -x);

    private Operand Primary()
    {
        var first = tokens.Current;
        if (tokens.Accept('['))
        {
            return Nested(brackets: true, () => Matrix(first.Line));
        }

        if (first.Is('('))
        {
            return Parenthesised();
        }

        if (last is { } count && first.Is("end"))
        {
            tokens.Advance();
            return new Operand(count);
        }

        var path = first.Kind == TokenKind.Name ? tokens.TakePath() : throw NotANumber(first);
        if (!tokens.Current.Is('(') || (inBrackets && tokens.Current.FollowsSpace))
        {
            return workspace.Load(path, first.Line) ?? new Operand(Constant(path) ?? throw NotANumber(first));
        }

        if (workspace.Variables.ContainsKey(path))
        {
            var (rows, columns) = Subscripts(path);
            return workspace.Read(workspace.Select(path, rows, columns, first.Line), first.Line);
        }

        var function = Function(path)
            ?? throw source.Error(
                first.Line,
                $"{Words.Quote(path)} is not understood: it is no variable, and no function of arithmetic. No code is run."
            );
        return workspace.Combine(Parenthesised(), default, first.Line, (x, _) => function(x));
    }

    private static double? Constant(string name) =>
        name switch
        {
            "Inf" or "inf" => double.PositiveInfinity,
            "NaN" or "nan" => double.NaN,
            "pi" => Math.PI,
            "true" => 1,
            "false" => 0,
            _ => null,
        };

    private static Func<double, double>? Function(string name) =>
        name switch
        {
            "sqrt" => Math.Sqrt,
            "abs" => Math.Abs,
            "sin" => Math.Sin,
            "cos" => Math.Cos,
            "tan" => Math.Tan,
            "asin" => Math.Asin,
            "acos" => Math.Acos,
            "atan" => Math.Atan,
            _ => null,
        };

    private static Func<double, double, double> Operation(char symbol) =>
        symbol switch
        {
            '+' => (a, b) => a + b,
            '-' => (a, b) => a - b,
            '*' => (a, b) => a * b,
            '/' => (a, b) => a / b,
            _ => Math.Pow,
        };

    /// <summary>Without a point before the symbol, these are a matrix product, a linear solve and a matrix power.</summary>
    private static bool IsMatrixAlgebra(char symbol, bool leftIsMatrix, bool rightIsMatrix) =>
        symbol switch
        {
            '*' => leftIsMatrix && rightIsMatrix,
            '/' => rightIsMatrix,
            '^' => leftIsMatrix || rightIsMatrix,
            _ => false,
        };

    private Operand Apply(Token symbol, Operand left, Operand right)
    {
        var hasPoint = symbol.Text.Length > 1;
        if (!hasPoint && IsMatrixAlgebra(symbol.Symbol, left.Matrix is not null, right.Matrix is not null))
        {
            var cause = $"matrix algebra is not understood. For arithmetic cell by cell, write .{symbol.Symbol} instead.";
            throw source.Error(symbol.Line, cause);
        }

        return workspace.Combine(left, right, symbol.Line, Operation(symbol.Symbol));
    }

    private Operand Parenthesised()
    {
        tokens.Expect('(');
        var value = Nested(brackets: false, Sum);
        tokens.Expect(')');
        return value;
    }

    private Operand Matrix(int opening)
    {
        var rows = Rows(opening, ']', Cell);
        var width = rows.CountBy(row => row.Cells.Length).OrderByDescending(tally => tally.Value).FirstOrDefault().Key;
        InputException.ThrowIfAny(
            from row in rows
            where row.Cells.Length != width
            let values = Words.Count(row.Cells.Length, "value")
            select source.Problem(row.Line, $"this row has {values}, but the others of its matrix have {width}.")
        );
        return Operand.Of([.. rows.Select(row => new MatrixRow(row.Line, row.Cells))]);
    }

    private double Cell() =>
        Sum() is { Matrix: null } cell
            ? cell.Number
            : throw source.Error(tokens.Current.Line, "joining matrices is not understood. Each cell must be one number.");

    private List<(int Line, T[] Cells)> Rows<T>(int opening, char closing, Func<T> readCell)
    {
        List<(int, T[])> rows = [];
        List<T> cells = [];
        while (!tokens.Accept(closing))
        {
            var line = tokens.Current.Line;
            while (!AtRowEnd())
            {
                cells.Add(readCell());
                if (!tokens.Accept(',') && !tokens.Current.FollowsSpace && !AtRowEnd())
                {
                    throw NotANumber(tokens.Current);
                }
            }

            if (tokens.Current.Kind == TokenKind.FileEnd)
            {
                throw source.Error(tokens.Current.Line, $"the file ends inside the matrix that opens on line {opening}. Was it cut short?");
            }

            if (cells.Count > 0)
            {
                rows.Add((line, [.. cells]));
                cells.Clear();
            }

            if (!tokens.Current.Is(closing))
            {
                tokens.Advance();
            }
        }

        return rows;

        bool AtRowEnd() => tokens.Current.EndsLine || tokens.Current.Is(';') || tokens.Current.Is(closing);
    }

    private T Nested<T>(bool brackets, Func<T> read)
    {
        if (++depth > Limits.Nesting)
        {
            throw source.Error(tokens.Current.Line, $"brackets are nested more than {Limits.Nesting} deep, which is the limit.");
        }

        (var outer, inBrackets) = (inBrackets, brackets);
        var value = read();
        (depth, inBrackets) = (depth - 1, outer);
        return value;
    }

    private InputException NotANumber(Token token) => source.Error(token.Line, $"expected a number, but found {token}.");
}
