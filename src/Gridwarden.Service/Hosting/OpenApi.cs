using Gridwarden.Service.Access;
using Gridwarden.Views;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace Gridwarden.Service.Hosting;

/// <summary>What the OpenAPI document cannot learn from the routes' signatures.</summary>
internal static class OpenApi
{
    private const string Scheme = "token";

    public static void Describe(OpenApiOptions options) =>
        options.AddDocumentTransformer(DescribeDocumentAsync).AddOperationTransformer(DescribeOperationAsync);

    private static Task DescribeDocumentAsync(OpenApiDocument document, OpenApiDocumentTransformerContext context, CancellationToken stop)
    {
        document.Info = new()
        {
            Title = "Gridwarden",
            Version = Wording.Version,
            Description = "A refusal is an RFC 9457 problem, with its cause in 'detail'.",
        };
        document.Tags = null;
        document.Components ??= new();
        document.Components.SecuritySchemes = new Dictionary<string, IOpenApiSecurityScheme>
        {
            [Scheme] = new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" },
        };
        return Task.CompletedTask;
    }

    private static async Task DescribeOperationAsync(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken stop
    )
    {
        var rule = context.Description.ActionDescriptor.EndpointMetadata.OfType<Rule>().Single();
        if (rule.Roles.Length > 0)
        {
            operation.Security = [new() { [new(Scheme, context.Document)] = [] }];
            operation.Description =
                $"For the role {Words.List(rule.Roles.Select(role => role.Word()), conjunction: "or")}."
                + (operation.RequestBody is null ? "" : $" The body has at most {rule.MostBytes >> 10:N0} KiB.");
        }

        operation.Tags = null;
        DescribeHistories(operation.RequestBody?.Content);

        context.Document!.AddComponent(nameof(ProblemDetails), await context.GetOrCreateSchemaAsync(typeof(ProblemDetails), null, stop));
        var problem = new OpenApiMediaType { Schema = new OpenApiSchemaReference(nameof(ProblemDetails), context.Document) };
        foreach (var (status, _, meaning) in Refusals(operation, rule, context.Description.HttpMethod).Where(refusal => refusal.Applies))
        {
            var content = new Dictionary<string, OpenApiMediaType> { ["application/problem+json"] = problem };
            operation.Responses!.TryAdd(Invariant($"{status}"), new OpenApiResponse { Description = meaning, Content = content });
        }
    }

    private static (int Status, bool Applies, string Meaning)[] Refusals(OpenApiOperation operation, Rule rule, string? method)
    {
        var (isGuarded, hasBody, writes) = (rule.Roles.Length > 0, operation.RequestBody is not null, method == HttpMethods.Post);
        bool Takes(ParameterLocation place) => operation.Parameters?.Any(parameter => parameter.In == place) ?? false;
        return
        [
            (400, hasBody || Takes(ParameterLocation.Query), "The input is bad."),
            (401, isGuarded, "There is no token, or it is not in force."),
            (403, isGuarded, "The token has another role."),
            (404, Takes(ParameterLocation.Path), "There is nothing with that id."),
            (
                409,
                writes && rule.Roles.Contains(Role.Operator),
                "It has changed since it was seen, or its state or key does not allow this."
            ),
            (413, hasBody, "The body is too large."),
            (415, hasBody, "The body has another content type."),
            (429, true, "There are too many requests. Wait a second."),
            (500, true, "Gridwarden itself has failed."),
            (503, isGuarded, "The store has failed. Send it again later."),
            (507, writes, "The disk is full, and this is not stored. Send it again later."),
        ];
    }

    private static void DescribeHistories(IDictionary<string, OpenApiMediaType>? content)
    {
        foreach (var type in content?.Keys.Where(type => type.StartsWith("text/", StringComparison.Ordinal)).ToList() ?? [])
        {
            content![type] = new()
            {
                Schema = new OpenApiSchema { Type = JsonSchemaType.String, Description = "A history: its header and one or more rows." },
            };
        }
    }
}
