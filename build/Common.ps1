# Helpers that the build scripts and the tests share.
$RepositoryRoot = Split-Path $PSScriptRoot
$env:DOTNET_NOLOGO = $env:DOTNET_CLI_TELEMETRY_OPTOUT = $env:POWERSHELL_TELEMETRY_OPTOUT = '1'

# Runs a program, given as words or arrays of words, and throws if it fails.
function Invoke-Native {
    $program, [string[]] $arguments = $args | ForEach-Object { $_ }
    & $program @arguments
    if ($LASTEXITCODE) { throw "'$program $arguments' failed with exit code $LASTEXITCODE." }
}

# Runs a dotnet command, and shows what it printed only if it fails.
function Invoke-Dotnet {
    [string[]] $arguments = $args | ForEach-Object { $_ }
    $output = dotnet @arguments --verbosity quiet
    if ($LASTEXITCODE) { $output | Out-Host; throw "'dotnet $arguments' failed." }
}

# The words that start another copy of this PowerShell, which as a .NET tool has no program of its own.
function Get-PowerShellCommand {
    $program = (Get-Process -Id $PID).Path
    if ((Split-Path $program -Leaf) -like 'dotnet*') { return $program, (Join-Path $PSHOME pwsh.dll) }
    , @($program)
}

# Real devices' data, which is not ours to ship. The folder need not exist.
function Get-CorpusPath {
    if ($env:LPCUSB_CORPUS) { return $env:LPCUSB_CORPUS }
    Join-Path $RepositoryRoot ../shared/corpus
}

# The folder of a package that build/Tools.csproj pins.
function Get-ToolPath([string] $Name) {
    $project = Join-Path $RepositoryRoot build/Tools.csproj
    $assets = Join-Path $RepositoryRoot artifacts/obj/Tools/project.assets.json
    $packages = ([xml](Get-Content $project -Raw)).Project.ItemGroup.PackageDownload
    $version = ($packages | Where-Object Include -EQ $Name).Version.Trim('[]')
    foreach ($restored in $false, $true) {
        if ($restored) { Invoke-Dotnet restore $project }
        if (-not (Test-Path $assets)) { continue }
        foreach ($folder in (Get-Content $assets -Raw | ConvertFrom-Json).packageFolders.PSObject.Properties.Name) {
            $path = Join-Path $folder "$($Name.ToLowerInvariant())/$version"
            if (Test-Path $path) { return $path }
        }
    }
    throw "$Name $version was not restored. Check that 'dotnet restore $project' can reach a NuGet source."
}

# Windows cannot delete a file that a running PowerShell has loaded, but can rename it. A later run deletes the renamed file.
filter Remove-LoadedFile {
    $file = $_
    try { $file.Delete() }
    catch { if ($file.Extension -ne '.old') { $file.MoveTo("$($file.FullName).$([guid]::NewGuid()).old") } }
}

# The files of a bin folder that are the build's. A libusb there, or in a folder beneath, is the user's.
function Get-BuiltFile([string] $Bin) { Get-ChildItem -LiteralPath $Bin -File | Where-Object Name -NotLike libusb* }

# Makes a bin folder ready for new files. The old are deleted, not overwritten: a running PowerShell may have them mapped.
function Clear-Bin([string] $Bin) {
    $null = New-Item $Bin -ItemType Directory -Force
    Get-BuiltFile $Bin | Remove-LoadedFile
}

# Copies the files that users get into a folder, over any earlier copy. The DLLs in LibUsbFolder are bundled.
function Copy-Module([string] $Destination, [string] $LibUsbFolder) {
    $bin = Join-Path $Destination bin
    Clear-Bin $bin
    Get-ChildItem -LiteralPath $Destination -Force | Where-Object Name -NE bin | Remove-Item -Recurse -Force
    'LpcUsb.psd1', 'LICENSE', 'README.md', 'en-US', 'docs' |
        ForEach-Object { Copy-Item -LiteralPath (Join-Path $RepositoryRoot $_) $Destination -Recurse }

    # Only the scripts: the C# example builds against the source, and docs/csharp.md has its text.
    $examples = [IO.Directory]::CreateDirectory((Join-Path (Convert-Path -LiteralPath $Destination) examples))
    Get-ChildItem -LiteralPath (Join-Path $RepositoryRoot examples) -Filter *.ps1 | Copy-Item -Destination $examples
    Get-BuiltFile (Join-Path $RepositoryRoot bin) | Where-Object Extension -NE .old | Copy-Item -Destination $bin
    if ($LibUsbFolder) { & "$RepositoryRoot/build/Add-LibUsb.ps1" $LibUsbFolder $Destination }
}
