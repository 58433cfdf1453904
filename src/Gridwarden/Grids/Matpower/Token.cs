namespace Gridwarden.Grids.Matpower;

internal enum TokenKind
{
    Number,
    Name,
    Text,
    Symbol,
    LineEnd,
    FileEnd,
}

/// <summary>A word of MATLAB source. Inside a matrix, the spaces around it decide where a cell ends.</summary>
internal readonly record struct Token(TokenKind Kind, ReadOnlyMemory<char> Text, int Line, bool FollowsSpace)
{
    public double Value { get; init; }

    /// <summary>The character of a symbol. For <c>.*</c> and its like, the one after the point.</summary>
    public char Symbol { get; init; }

    public bool PrecedesSpace { get; init; }

    public bool EndsLine => Kind is TokenKind.LineEnd or TokenKind.FileEnd;

    public bool EndsStatement => EndsLine || Symbol is ';' or ',';

    public bool Is(char symbol) => Symbol == symbol;

    public bool Is(string name) => Kind == TokenKind.Name && Text.Span.SequenceEqual(name);

    public override string ToString() =>
        Kind switch
        {
            TokenKind.LineEnd => "the end of the line",
            TokenKind.FileEnd => "the end of the file",
            _ => Words.Quote(Text.Span),
        };
}
