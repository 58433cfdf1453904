using Gridwarden.Input;

namespace Gridwarden.Grids.Matpower;

/// <summary>
/// Reads the statements of a case file into named values. It never runs code, and it refuses any statement that it
/// does not understand: skipping one that converts units would misread the grid by a factor of 1,000.
/// </summary>
internal sealed class CaseParser
{
    private static readonly string[] VersionOneOutputs = ["baseMVA", "bus", "gen", "branch", "areas", "gencost"];
    private static readonly string[] BlockKeywords = ["if", "for", "parfor", "while", "switch", "try"];

    private readonly InputSource source;
    private readonly Tokenizer tokens;
    private readonly Workspace workspace;
    private readonly ExpressionParser expressions;

    private CaseParser(InputSource source, string text)
    {
        (this.source, tokens, workspace) = (source, new Tokenizer(text, source), new Workspace(source));
        expressions = new ExpressionParser(tokens, workspace, source);
    }

    private bool AtEnd => tokens.Current.Is("end") || tokens.Current.Is("endif") || tokens.Current.Is("endfunction");

    /// <summary>The case's fields by name, such as "bus" for <c>mpc.bus</c>.</summary>
    public static Dictionary<string, CaseValue> Parse(InputSource source, string text) => new CaseParser(source, text).ParseFile();

    private Dictionary<string, CaseValue> ParseFile()
    {
        SkipStatementEnds();
        var outputs = tokens.Current.Is("function") ? ParseHeader() : [];
        ParseBlock(depth: 0);
        while (SkipStatementEnds())
        {
            if (!AtEnd && !tokens.Current.Is("return"))
            {
                throw source.Error(tokens.Current.Line, "statements follow the end of the case. Remove them, or the end above them.");
            }

            tokens.Advance();
        }

        var variables = workspace.Variables;
        return outputs switch
        {
            [var structure] => FieldsOf(structure),
            [] when variables.ContainsKey("mpc.bus") || !variables.ContainsKey("bus") => FieldsOf("mpc"),
            [] => BareVariables(VersionOneOutputs),
            [.. var first, not "areas" and var costs] when first.Count == 4 => BareVariables([.. first, "areas", costs]),
            _ => BareVariables(outputs),
        };
    }

    private Dictionary<string, CaseValue> FieldsOf(string structure) =>
        workspace
            .Variables.Where(variable => variable.Key.StartsWith(structure + ".", StringComparison.Ordinal))
            .ToDictionary(variable => variable.Key[(structure.Length + 1)..], variable => variable.Value);

    private Dictionary<string, CaseValue> BareVariables(IEnumerable<string> outputs) =>
        VersionOneOutputs
            .Zip(outputs)
            .Where(pair => workspace.Variables.ContainsKey(pair.Second))
            .Select(pair => (pair.First, workspace.Variables[pair.Second]))
            .Append(("version", new TextValue(1, ["1"])))
            .ToDictionary();

    /// <summary>The names that the function returns.</summary>
    private List<string> ParseHeader()
    {
        tokens.Advance();
        var outputs = tokens.Accept('[') ? ParseNames() : [tokens.TakePath()];
        var returnsThem = tokens.Current.Is('=');
        while (!tokens.Current.EndsLine && !tokens.Current.Is(';'))
        {
            tokens.Advance();
        }

        return returnsThem ? outputs : [];
    }

    private List<string> ParseNames()
    {
        List<string> names = [];
        while (!tokens.Accept(']'))
        {
            names.Add(tokens.Accept('~') ? "~" : tokens.TakePath());
            tokens.Accept(',');
        }

        return names;
    }

    private void ParseBlock(int depth)
    {
        while (SkipStatementEnds() && !AtEnd && !(depth == 0 && tokens.Current.Is("return")))
        {
            if (tokens.Current.Is("if"))
            {
                ParseIf(depth + 1);
            }
            else if (tokens.Current.Is('['))
            {
                BindColumnNames();
            }
            else if (tokens.Current.Is("define_constants"))
            {
                DefineConstants();
            }
            else
            {
                ParseAssignment();
            }

            RequireStatementEnd();
        }
    }

    private void ParseIf(int depth)
    {
        var line = tokens.Advance().Line;
        if (depth > Limits.Nesting)
        {
            throw source.Error(line, $"blocks are nested more than {Limits.Nesting} deep, which is the limit.");
        }

        var flag = expressions.Sum();
        RequireStatementEnd();
        if (double.IsNaN(flag.Number))
        {
            throw source.Error(line, "this condition is not understood. It must be one number.");
        }

        if (flag.Number == 0)
        {
            SkipBlock();
        }
        else
        {
            ParseBlock(depth);
        }

        if (!AtEnd)
        {
            throw source.Error(line, "the 'if' that opens here has no 'end'.");
        }

        tokens.Advance();
    }

    /// <summary>Moves to the block's own end. Inside brackets, <c>end</c> is an index.</summary>
    private void SkipBlock()
    {
        var (blocks, brackets, isField) = (0, 0, false);
        for (; tokens.Current.Kind != TokenKind.FileEnd; isField = tokens.Advance().Is('.'))
        {
            var token = tokens.Current;
            brackets += token.Symbol switch
            {
                '(' or '[' or '{' => 1,
                ')' or ']' or '}' => -1,
                _ => 0,
            };
            if (brackets > 0 || isField)
            {
                continue;
            }

            if (blocks == 0 && (token.Is("else") || token.Is("elseif")))
            {
                throw tokens.NotUnderstood();
            }

            if (AtEnd && blocks-- == 0)
            {
                return;
            }

            blocks += Array.Exists(BlockKeywords, token.Is) ? 1 : 0;
        }
    }

    /// <summary>Reads <c>[PQ, PV, REF] = idx_bus</c>.</summary>
    private void BindColumnNames()
    {
        var line = tokens.Advance().Line;
        var names = ParseNames();
        tokens.Expect('=');
        if (ColumnNames.ReturnedBy(tokens.Current.Text.ToString()) is not { } values || names.Count > values.Length)
        {
            throw tokens.NotUnderstood();
        }

        Bind(names.Zip(values), line);
    }

    private void DefineConstants() => Bind(ColumnNames.Constants(), tokens.Current.Line);

    /// <summary>Passes over the call that the names come from, and stores them.</summary>
    private void Bind(IEnumerable<(string Name, int Value)> names, int line)
    {
        tokens.Advance();
        if (tokens.Accept('('))
        {
            tokens.Expect(')');
        }

        foreach (var (name, value) in names)
        {
            workspace.Store(name, new Operand(value), line);
        }
    }

    private void ParseAssignment()
    {
        var (line, path) = (tokens.Current.Line, tokens.TakePath());
        if (tokens.Current.Is('(') && workspace.Variables.ContainsKey(path))
        {
            ParseIndexedAssignment(path, line);
        }
        else if (!tokens.Accept('=') || workspace.Variables.ContainsKey(path + ".bus"))
        {
            throw source.Error(
                line,
                $"the statement that starts with {Words.Quote(path)} is not understood. "
                    + "A MATPOWER case is read as assignments and arithmetic; no code is run."
            );
        }
        else if (tokens.Current.Kind == TokenKind.Text)
        {
            workspace.Variables[path] = new TextValue(line, [tokens.Advance().Text.ToString()]);
        }
        else if (tokens.Accept('{'))
        {
            workspace.Variables[path] = new TextValue(line, expressions.Texts(line));
        }
        else
        {
            workspace.Store(path, expressions.Sum(), line);
        }
    }

    /// <summary>Reads <c>(rows, columns) = value</c>. An empty value deletes the rows.</summary>
    private void ParseIndexedAssignment(string path, int line)
    {
        var (rows, columns) = expressions.Subscripts(path);
        tokens.Expect('=');
        var value = expressions.Sum();
        if (value.Matrix is [] && columns is null)
        {
            workspace.DeleteRows(path, rows, line);
        }
        else
        {
            workspace.Write(workspace.Select(path, rows, columns, line), value, line);
        }
    }

    private void RequireStatementEnd()
    {
        if (!tokens.Current.EndsStatement)
        {
            throw tokens.NotUnderstood();
        }
    }

    /// <summary>Moves to the next statement, if there is one.</summary>
    private bool SkipStatementEnds()
    {
        while (tokens.Current is { EndsStatement: true, Kind: not TokenKind.FileEnd })
        {
            tokens.Advance();
        }

        return tokens.Current.Kind != TokenKind.FileEnd;
    }
}
