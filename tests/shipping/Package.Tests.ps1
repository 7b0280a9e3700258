BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $version = (Import-PowerShellDataFile $ModulePath).ModuleVersion
    $stage = (New-Item (Join-Path ([IO.Path]::GetTempPath()) "lpcusb-$([guid]::NewGuid())") -ItemType Directory).FullName
    $null = & "$RepositoryRoot/build/New-Package.ps1" "$stage/feed"
    Expand-Archive "$stage/feed/LpcUsb.$version.nupkg" "$stage/unpacked"

    $mainJob = {
        $null = New-LpcVirtualDevice
        $board = Get-LpcDevice 1209:0001
        $null = $board | Set-LpcConfiguration -Value 1 -PassThru
        $board | Write-LpcPipe -Endpoint 0x01 -Data '01 02 03'
        ($board | Read-LpcPipe -Endpoint 0x81 -TimeoutMilliseconds 20000).Data -join ' '
        (Get-Help Read-LpcPipe).Synopsis -match '^Reads from' -and (Get-Help about_LpcUsb) -match 'LONG DESCRIPTION'
        (Get-Module LpcUsb).Path.StartsWith($HOME) -and (id -u) -ne 0
    }

    # Runs a script in a home of its own, outside the checkout. Root hands over to nobody, with a copy of PowerShell that nobody can read.
    function Invoke-AsStranger([string] $UserHome, [string] $Script) {
        Set-Content "$UserHome/job.ps1" "`$ErrorActionPreference = 'Stop'; `$ProgressPreference = 'SilentlyContinue'; $Script"
        $shell = Get-PowerShellCommand
        if ((id -u) -eq 0) {
            if (-not (Test-Path "$stage/pwsh")) { cp -r $PSHOME "$stage/pwsh" }
            chmod -R a+rX $stage
            chown -R 65534:65534 $UserHome
            $shell = $shell -replace [regex]::Escape($PSHOME), "$stage/pwsh"
            $shell = 'setpriv', '--reuid=65534', '--regid=65534', '--clear-groups' + $shell
        }
        $unset = 'PSModulePath', 'XDG_DATA_HOME', 'XDG_CACHE_HOME', 'XDG_CONFIG_HOME' | ForEach-Object { '-u', $_ }
        Invoke-Native env -C $UserHome $unset "HOME=$UserHome" $shell -NoProfile -NonInteractive -File job.ps1
    }
}

AfterAll { Remove-Item $stage -Recurse -Force }

Describe 'The module package' {
    It 'names its exports, licence and editions' {
        $manifest = Test-ModuleManifest "$stage/unpacked/LpcUsb.psd1"
        $compiled = (Get-Command Get-LpcDevice).ImplementingType.Assembly.GetExportedTypes() |
            ForEach-Object { $_.GetCustomAttributes([Management.Automation.CmdletAttribute], $false) } |
            ForEach-Object { "$($_.VerbName)-$($_.NounName)" }
        $manifest.ExportedCmdlets.Keys | Sort-Object | Should -Be ($compiled | Sort-Object)
        $metadata = ([xml](Get-Content "$stage/unpacked/LpcUsb.nuspec")).package.metadata
        'PSModule', 'PSEdition_Desktop', 'PSEdition_Core', 'USB' | Should -BeIn ($metadata.tags -split ' ')
        $metadata.licenseUrl | Should -BeLike '*mit'
        (Get-Command Get-LpcDevice).ImplementingType.Assembly.GetName().Version.ToString(3) | Should -Be $version
    }

    It 'carries the manual and the recipes, which run from there' {
        "$stage/unpacked/README.md" | Should -Exist
        (Get-ChildItem "$stage/unpacked/docs").Name | Should -Be (Get-ChildItem "$RepositoryRoot/docs").Name
        (Get-ChildItem "$stage/unpacked/examples").Name | Should -Be (Get-ChildItem "$RepositoryRoot/examples/*.ps1").Name
        Invoke-Native (Get-PowerShellCommand) -NoProfile -File "$stage/unpacked/examples/Demo.ps1" |
            Should -Contain '  0000  01 02 03                                         ...'
    }

    It 'autoloads for a user who is not root, after Install-PSResource' -Skip:(-not $IsLinux) {
        $userHome = (New-Item "$stage/from-package" -ItemType Directory).FullName
        $install = "Register-PSResourceRepository Local -Uri '$stage/feed' -Trusted; Install-PSResource LpcUsb -Repository Local"
        $null = Invoke-AsStranger $userHome $install
        Invoke-AsStranger $userHome $mainJob | Should -Be '1 2 3', True, True
    }

    $isLinuxClone = $IsLinux -and (Test-Path "$PSScriptRoot/../../.git")
    It 'autoloads for a user who is not root, after build.ps1 Install in a clone' -Skip:(-not $isLinuxClone) {
        $userHome = (New-Item "$stage/from-clone" -ItemType Directory).FullName
        Invoke-Native git clone --quiet "file://$RepositoryRoot" "$stage/clone" 2>$null
        $install = (Get-PowerShellCommand) + '-NoProfile', '-File', "$stage/clone/build.ps1", 'Install'
        $null = Invoke-Native env "XDG_DATA_HOME=$userHome/.local/share" $install
        Remove-Item "$stage/clone" -Recurse -Force
        Invoke-AsStranger $userHome $mainJob | Should -Be '1 2 3', True, True
    }
}

Describe 'The module for all users' -Skip:(-not $IsLinux) {
    BeforeAll {
        $shared = "$stage/shared/powershell/Modules"
        $install = "& '$RepositoryRoot/build/Install-Module.ps1' -Scope AllUsers -ModuleFolder '$shared' 3>`$null"
        $null = Invoke-Native sh -c 'umask 077; exec "$@"' sh (Get-PowerShellCommand) -NoProfile -Command $install
        $modes = @(Get-Item "$stage/shared") + (Get-ChildItem "$stage/shared" -Recurse) |
            ForEach-Object UnixMode | Sort-Object -Unique
        $userHome = (New-Item "$stage/from-shared" -ItemType Directory).FullName
    }

    It 'is readable by everyone whatever the umask' { $modes | Should -Be '-rw-r--r--', 'drwxr-xr-x' }

    It 'autoloads for a recipe that a user who is not root runs from there' {
        $job = "`$env:PSModulePath = '$shared'; " + {
            $board = New-LpcVirtualDevice -Immediate
            $board | Add-LpcVirtualResponse -When '01 00' -Reply '81 00 2E 09'
            $folder = (Get-Command Get-LpcDevice).Module.ModuleBase
            $folder
            & "$folder/examples/Get-Temperature.ps1" $board | ConvertTo-Json -Compress
        }
        $folder, $reading = Invoke-AsStranger $userHome $job
        $folder | Should -Be "$shared/LpcUsb/$version"
        $reading | Should -BeLike '*23.5*'
    }

    It 'tells a user who lacks the rights what to do, and changes nothing' {
        $scripts = (New-Item "$stage/scripts" -ItemType Directory).FullName
        Copy-Item "$RepositoryRoot/build", $ModulePath $scripts -Recurse
        $before = (Get-ChildItem $shared -Recurse).FullName
        $job = "foreach (`$task in 'Install', 'Uninstall') { " +
            "try { & `"$scripts/build/`$task-Module.ps1`" -Scope AllUsers -ModuleFolder '$shared' } catch { `"`$_`" } }"
        chmod a-w "$shared/LpcUsb/$version"
        try { $said = Invoke-AsStranger $userHome $job }
        finally { chmod u+w "$shared/LpcUsb/$version" }
        $said -like "You cannot write in '$shared/LpcUsb/$version'*nothing was changed*sudo*" | Should -HaveCount 2
        (Get-ChildItem $shared -Recurse).FullName | Should -Be $before
    }
}

Describe 'Bundling libusb' {
    BeforeAll {
        # One of our own assemblies, relabelled: only the header is read.
        function New-Library([string] $Path, [uint16] $Machine) {
            $bytes = [IO.File]::ReadAllBytes("$RepositoryRoot/bin/LpcUsb.Engine.dll")
            [BitConverter]::GetBytes($Machine).CopyTo($bytes, [BitConverter]::ToInt32($bytes, 0x3C) + 4)
            $file = New-Item "$stage/release/$Path/libusb-1.0.dll" -Force
            [IO.File]::WriteAllBytes($file, $bytes)
            (Get-FileHash $file).Hash
        }
    }

    It 'sorts the DLLs of a release by what they are, and carries the licence' {
        $hashes = (New-Library MinGW64/dll 0x8664), (New-Library VS2022/MS32/dll 0x14C)
        $null = New-Item "$stage/release/Broken/libusb-1.0.dll", "$stage/release/COPYING" -Value text -Force
        $null = & "$RepositoryRoot/build/New-Package.ps1" "$stage/bundled" "$stage/release" 6>$null
        Expand-Archive "$stage/bundled/LpcUsb.$version.nupkg" "$stage/bundled/unpacked"
        $bin = "$stage/bundled/unpacked/bin"
        (Get-FileHash "$bin/x64/libusb-1.0.dll", "$bin/x86/libusb-1.0.dll").Hash | Should -Be $hashes
        (Get-ChildItem $bin -Directory).Name | Should -Be x64, x86
        Get-Content "$bin/libusb-COPYING.txt" | Should -Be text
    }

    It 'refuses a folder that has none' {
        { Copy-Module "$stage/copy" "$stage/feed" } | Should -Throw '*holds no libusb-1.0.dll*'
    }
}

Describe 'The engine package' {
    It 'runs the C# example of its own page' {
        $program = Get-Content "$RepositoryRoot/examples/CSharp/Program.cs" -Raw
        (Get-Content "$RepositoryRoot/docs/csharp.md" -Raw).Contains($program) | Should -BeTrue
        $assets = Get-Content "$RepositoryRoot/artifacts/obj/LpcUsb.Engine/project.assets.json" -Raw | ConvertFrom-Json
        $restored = $assets.packageFolders.PSObject.Properties.Name
        $restored | ForEach-Object { Get-Item "$_/hidsharp/*/*.nupkg" -ErrorAction Ignore } | Copy-Item -Destination "$stage/feed"
        $null = New-Item "$stage/app/Program.cs" -Value $program -Force
        Set-Content "$stage/app/app.csproj" @"
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings><UseAppHost>false</UseAppHost>
    <RestoreSources>$stage/feed</RestoreSources><RestorePackagesPath>$stage/packages</RestorePackagesPath><NuGetAudit>false</NuGetAudit>
  </PropertyGroup>
  <ItemGroup><PackageReference Include="LpcUsb.Engine" Version="$version" /></ItemGroup>
</Project>
"@
        Invoke-Native dotnet run --project "$stage/app" |
            Should -Be 'Echo: 010203', 'Report 0', 'Report 1', 'Report 2', 'In two steps: 0A0B', 'Later: 04', 'A line: hello',
                'Nothing more to echo: Timeout'
    }
}

Describe 'What Windows PowerShell 5.1 needs' {
    It 'gets only our assemblies and HidSharp with its licence, which refer only to what it has' {
        $assemblies = Get-ChildItem "$stage/unpacked" -Recurse -Include *.dll, *.so, *.exe
        $assemblies.Name | Should -Be HidSharp.dll, LpcUsb.Engine.dll, LpcUsb.PowerShell.dll
        "$stage/unpacked/bin/HidSharp.LICENSE.txt" | Should -FileContentMatch 'Apache License'
        $references = [LpcUsb.UsbHost], (Get-Command Get-LpcDevice).ImplementingType |
            ForEach-Object { $_.Assembly.GetReferencedAssemblies() }
        $references | ForEach-Object { "$($_.Name) $($_.Version.Major)" } |
            Should -BeIn 'netstandard 2', 'System.Management.Automation 3', 'Microsoft.Management.Infrastructure 1',
                'LpcUsb.Engine 0', 'HidSharp 2'
    }

    It 'gets a manifest with keys that it knows' {
        (Import-PowerShellDataFile $ModulePath).Keys | Should -BeIn RootModule, ModuleVersion, GUID, Author, CompanyName, Copyright,
            Description, PowerShellVersion, DotNetFrameworkVersion, CompatiblePSEditions, FormatsToProcess, TypesToProcess,
            FunctionsToExport, AliasesToExport, VariablesToExport, CmdletsToExport, PrivateData
    }

    It 'gets views with no newer element, syntax or variable' {
        $views = [xml](Get-Content "$stage/unpacked/bin/LpcUsb.Format.ps1xml" -Raw)
        $views.SelectNodes('//*') | ForEach-Object LocalName | Sort-Object -Unique | Should -BeIn (-split @'
            Configuration ViewDefinitions View Name ViewSelectedBy TypeName GroupBy Label
            PropertyName ScriptBlock FormatString AutoSize Wrap
            TableControl TableHeaders TableColumnHeader Width Alignment TableRowEntries TableRowEntry TableColumnItems TableColumnItem
            ListControl ListEntries ListEntry EntrySelectedBy ListItems ListItem ItemSelectionCondition
            CustomControl CustomEntries CustomEntry CustomItem ExpressionBinding NewLine Text Frame LeftIndent
'@)
        foreach ($script in $views.SelectNodes('//ScriptBlock').InnerText + (Get-Content $ModulePath -Raw)) {
            $tokens = $null
            $null = [Management.Automation.Language.Parser]::ParseInput($script, [ref]$tokens, [ref]$null)
            $tokens |
                Where-Object { $_.Kind -match '^(Question|AndAnd|OrOr)' -or $_.Text -match '^\$(PSStyle|Is(Linux|MacOS|Windows))$|`[eu]' } |
                Should -BeNullOrEmpty -Because $script
        }
    }
}
