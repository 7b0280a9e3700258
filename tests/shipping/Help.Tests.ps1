BeforeDiscovery {
    . "$PSScriptRoot/../support/Setup.ps1"
    $cmdlets = (Get-Command -Module LpcUsb).Name
    $comments = [xml](Get-Content "$RepositoryRoot/artifacts/bin/LpcUsb.PowerShell/release/LpcUsb.PowerShell.xml" -Raw)
    $helpExamples = foreach ($name in $cmdlets) {
        $marks = @($comments.SelectNodes("//member[@name='T:$((Get-Command $name).ImplementingType.FullName)']/example"))
        $shown = @((Get-Help $name).Examples.Example)
        0..($shown.Count - 1) |
            ForEach-Object { @{ Name = "$name $($_ + 1)"; Code = $shown[$_].Code; Needs = $marks[$_].GetAttribute('needs') } }
    }

    # In a page, <!-- needs: hardware --> before a block keeps it from being run.
    $pages = @(Get-Item "$RepositoryRoot/README.md") + (Get-ChildItem "$RepositoryRoot/docs/*.md")
    $pageExamples = foreach ($page in $pages) {
        $number = 0
        [regex]::Matches((Get-Content $page -Raw), '(?s)(?:<!-- needs: (\w+) -->\s*)?```powershell\r?\n(.*?)```') |
            ForEach-Object {
                @{ Name = "$($page.Name) $((++$number))"; Code = $_.Groups[2].Value; Needs = $_.Groups[1].Value; Page = $page.Name }
            }
    }
    $aboutLines = Get-Content "$RepositoryRoot/en-US/about_LpcUsb.help.txt"
    $aboutExample = @{ Name = 'about_LpcUsb'; Code = $aboutLines -match '^ {8}PS> ' -replace '^ {8}PS> ' -join "`n" }

    # A page's blocks build on one another, so they run as one script.
    $wholePages = $pageExamples | Where-Object { -not $_.Needs } | Group-Object { $_.Page } |
        ForEach-Object { @{ Name = $_.Name; Code = $_.Group.Code -join "`n" } }
}

BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'Help' {
    It 'is complete for <_>' -ForEach $cmdlets {
        $help = Get-Help $_ -Full
        $help.Synopsis | Should -Match '^[A-Z].*\.$'
        $help.Description.Text | Should -Not -BeNullOrEmpty
        $help.Examples.Example | ForEach-Object { $_.Remarks.Text | Should -Not -BeNullOrEmpty }
        $help.ReturnValues.ReturnValue.Type.Name | Should -Not -BeNullOrEmpty
        $described = ($help.Parameters.Parameter | Where-Object { $_.Description.Text }).Name
        (Get-Command $_).Parameters.Keys | Where-Object { $_ -notin [Management.Automation.Cmdlet]::CommonParameters + $described } |
            Should -BeNullOrEmpty
    }

    It 'has an about topic that names every cmdlet' {
        $about = Get-Content "$RepositoryRoot/en-US/about_LpcUsb.help.txt" -Raw
        (Get-Command -Module LpcUsb).Name | Where-Object { $about -notmatch "$_\b" } | Should -BeNullOrEmpty
    }

    It 'links only to pages that exist' {
        foreach ($page in Get-ChildItem "$RepositoryRoot/*.md", "$RepositoryRoot/docs/*.md") {
            [regex]::Matches((Get-Content $page -Raw), '\]\((?!https?:|#)([^)#]+)') |
                ForEach-Object { Join-Path $page.DirectoryName $_.Groups[1].Value | Should -Exist }
        }
    }
}

Describe 'Examples' {
    It 'uses only real cmdlets and parameters in <Name>' -ForEach ($helpExamples + $pageExamples | Where-Object { $_.Needs }) {
        $commands = [scriptblock]::Create($Code).Ast.FindAll({ $args[0] -is [Management.Automation.Language.CommandAst] }, $true)
        $commands | Should -Not -BeNullOrEmpty
        foreach ($command in $commands | Where-Object { $_.GetCommandName() -like '*-Lpc*' }) {
            $parameters = (Get-Command $command.GetCommandName() -ErrorAction Stop).Parameters.Values
            $known = $parameters.Name + $parameters.Aliases
            $command.CommandElements.ParameterName | Where-Object { $_ -and $_ -notin $known } | Should -BeNullOrEmpty
        }
    }

    It 'runs <Name>' -ForEach (@($helpExamples | Where-Object { -not $_.Needs }) + $wholePages + $aboutExample) {
        $Code | Should -Not -BeNullOrEmpty
        $folder = New-Item (Join-Path $TestDrive ([guid]::NewGuid())) -ItemType Directory
        $shell = [powershell]::Create()
        try {
            $null = $shell.AddScript('Import-Module $args[0]; Set-Location $args[1]')
            $null = $shell.AddArgument($ModulePath).AddArgument("$folder").Invoke()
            $shell.Commands.Clear()

            # The README makes its own board.
            $board = $Name -in 'README.md', 'about_LpcUsb' ? '' : '$board = New-LpcVirtualDevice'
            $running = $shell.AddScript("$board`n& { $($Code -replace 'Import-Module \./LpcUsb\.psd1')`n} | Out-String").BeginInvoke()
            $running.AsyncWaitHandle.WaitOne(120000) | Should -BeTrue -Because 'an example ends by itself'
            $null = $shell.EndInvoke($running)
            $shell.Streams.Error | Should -BeNullOrEmpty
        }
        finally {
            $shell.Dispose()

            # With the last user gone, the module removes whatever the example left.
            Remove-Module LpcUsb
            Import-Module $ModulePath
        }
    }

    It 'ends the page for a first board with tests that pass' {
        $page = Get-Content "$RepositoryRoot/docs/first-board.md" -Raw
        $steps = [regex]::Matches($page, '(?s)(?<!-->\s*)```powershell\r?\n(.*?)```') | ForEach-Object { $_.Groups[1].Value }
        $run = '$result = Invoke-Pester -PassThru -Output None; "$($result.PassedCount) of $($result.TotalCount)"'
        $script = "Import-Module '$((Get-Module Pester).Path)'",
            "Set-Location (New-Item '$TestDrive/first' -ItemType Directory); `$board = New-LpcVirtualDevice",
            "`$null = & { $($steps -join "`n")`n}; Remove-LpcVirtualDevice -All", $run
        Invoke-InNewProcess ($script -join "`n") | Should -Be '2 of 2'
    }

    It 'runs the demo' {
        Invoke-Native (Get-PowerShellCommand) -NoProfile -File "$RepositoryRoot/examples/Demo.ps1" |
            Should -Contain '  0000  01 02 03                                         ...'
    }
}
