namespace Gridwarden.Solvers;

/// <summary>The input is valid, but what was asked of it cannot be done. The message names the cause.</summary>
public sealed class NoSolutionException : Exception
{
    internal NoSolutionException(string cause)
        : base(cause) { }
}
