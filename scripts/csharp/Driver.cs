// Runs Roslyn's libraries on the command line that `compile` describes. Mono's compiler builds this file.
using System;
using System.Collections.Generic;
using System.IO;
using System.Threading;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;
using Microsoft.CodeAnalysis.Text;

static class Driver
{
    static List<string> Values(string[] arguments, string prefix)
    {
        var values = new List<string>();
        foreach (string argument in arguments)
        {
            if (prefix == "" ? argument[0] != '-' : argument.StartsWith(prefix))
                values.AddRange(argument.Substring(prefix.Length).Split(new[] { ',', '=' }));
        }
        return values;
    }

    static List<MetadataReference> References(List<string> libraries)
    {
        string runtime = new FileInfo(typeof(object).Assembly.Location).DirectoryName;
        libraries.AddRange(Directory.GetFiles(runtime, "*.dll"));
        var references = new List<MetadataReference>();
        foreach (string library in libraries)
        {
            if (!library.EndsWith("Native.dll"))
                references.Add(MetadataReference.CreateFromFile(library, default(MetadataReferenceProperties), null));
        }
        return references;
    }

    static SyntaxTree Parse(string file, string[] arguments)
    {
        List<string> map = Values(arguments, "-map:");
        string path = map.Count == 2 ? Path.GetFullPath(file).Replace(map[0], map[1]) : Path.GetFullPath(file);
        byte[] bytes = File.ReadAllBytes(file);
        SourceText text = SourceText.From(bytes, bytes.Length, null, SourceHashAlgorithm.Sha256, false, false);
        CSharpParseOptions options = CSharpParseOptions.Default.WithPreprocessorSymbols(Values(arguments, "-d:").ToArray());
        return CSharpSyntaxTree.ParseText(text, options, path, default(CancellationToken));
    }

    static int Main(string[] arguments)
    {
        List<string> files = Values(arguments, "");
        var output = new FileInfo(files[0]);
        var trees = new List<SyntaxTree>();
        for (int index = 1; index < files.Count; index++)
            trees.Add(Parse(files[index], arguments));
        bool optimises = Values(arguments, "-optimise").Count > 0, embeds = Values(arguments, "-embed").Count > 0;
        CSharpCompilationOptions options = new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary)
            .WithOptimizationLevel(optimises ? OptimizationLevel.Release : OptimizationLevel.Debug)
            .WithDeterministic(true)
            .WithAllowUnsafe(true);
        string name = output.Name.Substring(0, output.Name.LastIndexOf('.'));
        CSharpCompilation compilation = CSharpCompilation.Create(name, trees, References(Values(arguments, "-r:")), options);
        EmitOptions format = new EmitOptions()
            .WithDebugInformationFormat(embeds ? DebugInformationFormat.Embedded : DebugInformationFormat.PortablePdb);
        var code = new MemoryStream();
        var pdb = new MemoryStream();
        EmitResult result = compilation.Emit(code, embeds ? null : pdb, null, null, null, format, null, null, null, null, default(CancellationToken));
        foreach (Diagnostic diagnostic in (IEnumerable<Diagnostic>)result.Diagnostics)
        {
            if (diagnostic.Severity == DiagnosticSeverity.Error)
                Console.WriteLine(diagnostic.ToString());
        }
        if (!result.Success)
            return 1;
        output.Directory.Create();
        File.WriteAllBytes(output.FullName, code.ToArray());
        if (!embeds)
            File.WriteAllBytes(Path.ChangeExtension(output.FullName, ".pdb"), pdb.ToArray());
        return 0;
    }
}
