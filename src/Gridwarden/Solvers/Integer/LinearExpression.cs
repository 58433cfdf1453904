namespace Gridwarden.Solvers.Integer;

/// <summary>A constant plus a weighted sum of an <see cref="IntegerProgram"/>'s variables.</summary>
internal sealed class LinearExpression(double constant, (int Variable, double Weight)[] terms)
{
    public double Constant => constant;

    /// <summary>A variable may appear more than once.</summary>
    public (int Variable, double Weight)[] Terms => terms;

    public static implicit operator LinearExpression(double value) => new(value, []);

    public static LinearExpression operator +(LinearExpression a, LinearExpression b) =>
        new(a.Constant + b.Constant, [.. a.Terms, .. b.Terms]);

    public static LinearExpression operator -(LinearExpression a, LinearExpression b) => a + -1 * b;

    public static LinearExpression operator *(double factor, LinearExpression a) =>
        new(factor * a.Constant, Array.ConvertAll(a.Terms, term => (term.Variable, factor * term.Weight)));

    public static Constraint operator >=(LinearExpression a, LinearExpression b) => new(a - b);

    public static Constraint operator <=(LinearExpression a, LinearExpression b) => new(b - a);

    public static LinearExpression Sum(IEnumerable<LinearExpression> parts)
    {
        var total = 0.0;
        List<(int, double)> all = [];
        foreach (var part in parts)
        {
            total += part.Constant;
            all.AddRange(part.Terms);
        }

        return new(total, [.. all]);
    }

    public double ValueAt(double[] values) => constant + terms.Sum(term => term.Weight * values[term.Variable]);
}

/// <summary>An expression that may not be negative.</summary>
internal readonly record struct Constraint(LinearExpression Surplus);

/// <summary>A family of variables, one for each key.</summary>
internal sealed class Variables(Dictionary<int, int> indexOfKey)
{
    public IEnumerable<int> Keys => indexOfKey.Keys;

    public LinearExpression this[int key] => new(0, [(indexOfKey[key], 1)]);

    public LinearExpression Sum(IEnumerable<int> keys) => Sum(keys, _ => 1);

    public LinearExpression Sum(IEnumerable<int> keys, Func<int, double> weight) =>
        new(0, [.. keys.Select(key => (indexOfKey[key], weight(key)))]);

    /// <summary>Writes binary values for the whole family into a start.</summary>
    public void Assign(double[] start, Func<int, bool> isSet)
    {
        foreach (var (key, index) in indexOfKey)
        {
            start[index] = isSet(key) ? 1 : 0;
        }
    }
}
